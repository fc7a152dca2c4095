// Google's application default credentials. Its own library needs Node 22, and only the file is wanted of it.
import { readFile, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { vertexUrl } from '../../core/models/services/vertex.ts';
import { textOf } from '../../core/tools/encoding.ts';
import { hasCode, LanyardError } from '../../core/util/errors.ts';
import { checkRegion, variable } from './variables.ts';

const MAX_FILE_BYTES = 65_536;

function gcloudFile(): string {
  const settings = process.platform === 'win32' ? (variable('APPDATA') ?? '') : join(homedir(), '.config');
  return join(
    variable('CLOUDSDK_CONFIG') ?? join(settings, 'gcloud'),
    'application_default_credentials.json',
  );
}

export async function googleKey(): Promise<string | undefined> {
  const named = variable('GOOGLE_APPLICATION_CREDENTIALS');
  const path = named ?? gcloudFile();
  // Some people put the JSON itself in the variable, and then it must not be quoted as a path.
  if (path.startsWith('{')) return path;
  let fault = `is over ${MAX_FILE_BYTES} bytes long`;
  try {
    if ((await stat(path)).size <= MAX_FILE_BYTES) return textOf(await readFile(path)).trim();
  } catch (error) {
    if (!named && hasCode(error, 'ENOENT')) return undefined;
    fault = `cannot be read (${(error as NodeJS.ErrnoException).code})`;
  }
  throw new LanyardError(
    'auth',
    `The file of Google credentials, ${path.slice(0, 200)}, ${fault}. Correct GOOGLE_APPLICATION_CREDENTIALS, or run \`gcloud auth application-default login\`.`,
  );
}

export function googleBaseUrl(): string | undefined {
  const project = variable('GOOGLE_CLOUD_PROJECT', 'GCLOUD_PROJECT');
  const named = variable('GOOGLE_CLOUD_LOCATION');
  const location = named && checkRegion(named, 'GOOGLE_CLOUD_LOCATION', 'us-central1');
  if (project) return vertexUrl(project, location);
  // The credentials may name the project.
  return location && vertexUrl('', location).replace(/\/projects\/.*/, '');
}
