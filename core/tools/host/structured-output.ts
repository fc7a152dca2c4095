import * as z from 'zod';
import { faultsOf } from '../../models/json-answer.ts';
import { LanyardError } from '../../util/errors.ts';
import { tryParse } from '../../util/json.ts';
import type { HostTool } from '../host-tool.ts';
import { figure } from '../wording.ts';
import { HOST_LIMITS } from './limits.ts';

const SHOWN_FAULTS = 5;

export const structuredOutput: HostTool<{ value: unknown }, { ok: true }> = {
  name: 'structured_output',
  description:
    'Give your final answer as JSON data, and end your turn. If an output schema is set, `value` must fit it.',
  input: z.object({
    value: z.unknown().refine((value) => value !== undefined, 'is missing: give the answer'),
  }),
  effect: 'writes',
  returns: '{ok: true}',
  async run({ value }, { session, call, append }) {
    const schema = session.progress.settings.output;
    // Models often send an untyped field as a string of JSON.
    const decoded = typeof value === 'string' && schema?.type !== 'string' ? tryParse(value) : undefined;
    const isEncoded = decoded !== undefined && (schema?.type !== undefined || typeof decoded === 'object');
    const json = JSON.stringify(isEncoded ? decoded : value);
    if (json.length > HOST_LIMITS.outputLength) {
      throw new LanyardError(
        'too_large',
        `The value is over the limit of ${figure(HOST_LIMITS.outputLength)} characters of JSON. Write it to a file.`,
      );
    }
    const faults = schema ? await faultsOf(json, schema) : [];
    if (faults.length) {
      const remedy = `Call it again with a value that fits: ${JSON.stringify(schema)}`;
      const lines = ['That value does not fit the schema.', ...faults.slice(-SHOWN_FAULTS), remedy];
      throw new LanyardError('misfit', lines.join('\n'));
    }
    await append({ type: 'output', call, body: { json } });
    return { ok: true };
  },
  render: () => 'The value is your answer.',
};
