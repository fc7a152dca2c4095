export type ToolsApi = object;
