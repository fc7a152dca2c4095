// A Jupyter notebook (nbformat 4), as the tools understand it.
import { isObject, type Json, type JsonObject, tryParse } from '../../util/json.ts';

export interface Notebook extends JsonObject {
  cells: JsonObject[];
}

export const isNotebookPath = (path: string): boolean => /\.ipynb$/i.test(path);

export function notebookIn(text: string): Notebook | undefined {
  const value = tryParse(text);
  return isObject(value) && Array.isArray(value.cells) && value.cells.every(isObject)
    ? (value as Notebook)
    : undefined;
}

/** Cells have had ids since nbformat 4.5. One without goes by its place. */
export const cellId = ({ id }: JsonObject, at: number): string =>
  typeof id === 'string' ? id : `cell-${at + 1}`;

/** The format lets any text be one string or a list of lines. */
export const joined = (text: Json | undefined): string =>
  [text]
    .flat()
    .filter((part) => typeof part === 'string')
    .join('');
