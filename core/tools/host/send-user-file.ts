import * as z from 'zod';
import { base64 } from '@scure/base';
import { nameOf } from '../../policy/paths.ts';
import type { CallResult } from '../call.ts';
import * as fields from '../fields.ts';
import { existingFile, tooLarge, wholeFile } from '../files/text-file.ts';
import type { MachineTool } from '../machine-tool.ts';
import { counted } from '../wording.ts';
import { HOST_LIMITS } from './limits.ts';

const input = z.object({ path: fields.path, node: fields.node });

interface Sent {
  path: string;
  size: number;
  file: NonNullable<CallResult['files']>[number];
}

const wordsFor = ({ path, size }: Sent): string => `Handed to the owner: ${path} (${counted(size, 'byte')})`;

/** Unlike its neighbours it runs on a machine, where the file is. */
export const sendUserFile: MachineTool<z.infer<typeof input>, Sent> = {
  name: 'send_user_file',
  description:
    'Send the user a file to download or view, such as a report, an archive or a picture. You do not get its content.',
  input,
  effect: 'reads',
  returns: '{path: string, size: number}',
  pathOf: ({ path }) => path,

  async prepare(_input, context) {
    if ((await existingFile(context)).size <= HOST_LIMITS.sentBytes) return {};
    throw tooLarge(context.name, 'Compress it, or tell the owner where it is.', HOST_LIMITS.sentBytes);
  },

  async run(_input, context) {
    const { path } = context;
    const bytes = await wholeFile(context, HOST_LIMITS.sentBytes);
    const { mediaTypesOf } = await import('../../models/media-type.ts');
    const [type = 'application/octet-stream'] = mediaTypesOf(bytes.subarray(0, 512));
    return { path, size: bytes.length, file: { name: nameOf(path), type, data: base64.encode(bytes) } };
  },

  render: wordsFor,
  forScript: (sent) => ({ value: { path: sent.path, size: sent.size }, text: wordsFor(sent) }),
  details: ({ file }) => ({ files: [file] }),
};
