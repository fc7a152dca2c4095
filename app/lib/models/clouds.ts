// The addresses and keys of Bedrock and Vertex, made from what their consoles show.
import { textOf } from '../../../worker/api.ts';

const MAX_FILE_BYTES = 64 * 1024;

function requireWord(text: string, shape: RegExp, fault: string): string {
  const word = text.trim().toLowerCase();
  if (shape.test(word)) return word;
  throw new Error(fault);
}

export function bedrockUrl(region: string): string {
  const name = requireWord(
    region,
    /^[a-z]{2,4}(-[a-z]+)+-\d+$/,
    'Give the code of an AWS region, such as us-east-1.',
  );
  return `https://bedrock-runtime.${name}.amazonaws.com`;
}

/** With no project, it is the one that the key belongs to. */
export function vertexUrl(project: string, region: string): string {
  const place = requireWord(
    region,
    /^(global|us|eu|[a-z]+-[a-z]+\d+)$/,
    'Give a Google Cloud location, such as global or us-central1.',
  );
  const host =
    place === 'global'
      ? 'aiplatform'
      : place.includes('-')
        ? `${place}-aiplatform`
        : `aiplatform.${place}.rep`;
  const root = `https://${host}.googleapis.com/v1`;
  if (!project.trim()) return root;
  const id = requireWord(
    project,
    /^([a-z][a-z\d.-]*:)?[a-z\d][a-z\d-]{2,62}$/,
    'Give the id of the Google Cloud project, such as my-project-1234. It has no spaces.',
  );
  return `${root}/projects/${id}/locations/${place}`;
}

export function awsKey(id: string, secret: string, token: string): string {
  return [id, secret, token]
    .map((part) => part.trim())
    .filter(Boolean)
    .join(':');
}

export interface ServiceAccount {
  key: string;
  /** Its address, or else the file's name. */
  label: string;
  project?: string;
}

export async function readServiceAccount(file: File): Promise<ServiceAccount> {
  const remedy = 'Choose the JSON file that Google Cloud gave for the service account.';
  if (file.size > MAX_FILE_BYTES)
    throw new Error(`That file is over ${MAX_FILE_BYTES / 1024} KiB. ${remedy}`);
  const text = textOf(new Uint8Array(await file.arrayBuffer()));
  let fields: Record<string, unknown> | undefined;
  try {
    fields = JSON.parse(text);
  } catch {
    // The parser's message would quote the key.
  }
  if (!fields?.private_key && !fields?.refresh_token) throw new Error(`That file holds no key. ${remedy}`);
  const [label = file.name, project] = [
    fields.client_email,
    fields.project_id ?? fields.quota_project_id,
  ].map((value) => (typeof value === 'string' ? value : undefined));
  return { key: JSON.stringify(fields), label, project };
}
