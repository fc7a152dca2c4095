export type SecretsApi = object;
