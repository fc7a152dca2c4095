import { encode } from 'gpt-tokenizer/encoding/o200k_base';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { bash } from '../../../core/tools/shell/bash.ts';
import { fileRead } from '../../../core/tools/files/file-read.ts';
import { fileWrite } from '../../../core/tools/files/file-write.ts';
import { grep } from '../../../core/tools/files/grep.ts';
import { parseInput } from '../../../core/tools/input.ts';
import { machineTools } from '../../../core/tools/machine-tools.ts';

test('slips whose meaning is plain are forgiven, and the input is left as it was', () => {
  const input = Object.freeze({ command: '5', timeout_ms: '5', background: 'False', node: null, why: 'x' });
  expect(parseInput(bash, input)).toEqual({ command: '5', timeout_ms: 5, background: false });
  expect(parseInput(grep, { pattern: 'x', path: '' })).toEqual({ pattern: 'x' });
  expect(parseInput(fileWrite, { path: 'a', content: '\ud83d' }).content).toBe('\ufffd');
});

test('any tool gets the same leniency, at any depth', () => {
  const tool = { name: 'other', input: z.strictObject({ limits: z.object({ calls: z.number() }) }) };
  expect(parseInput(tool, { limits: '{"calls":"3"}', extra: 1 })).toEqual({ limits: { calls: 3 } });
});

test.each([
  [{}, /file_read.*"path" is missing.*a string/],
  [null, /"path" is missing/],
  [{ path: null }, /"path" is missing/],
  [{ path: ['a'] }, /"path" must be a string/],
  [{ path: 'a\0' }, /"path".*NUL/],
  [{ path: 'a'.repeat(5000) }, /"path".*4,096/],
  [{ path: 'a', offset: 'two' }, /"offset" must be a number/],
  [{ path: 'a', offset: 'null', limit: -1 }, /"limit".*not negative/],
  ['a.txt', /an object/],
])('bad input %# names the field and the fix', (input, message) => {
  expect(() => parseInput(fileRead, input)).toThrow(
    expect.objectContaining({ code: 'bad_input', message: expect.stringMatching(message) }),
  );
});

test('the schemas are plain, and the six tools fit in 900 tokens', () => {
  const declared = machineTools
    .filter(({ name }) => /^(file_(read|write|edit)|glob|grep|bash)$/.test(name))
    .map(({ name, description, input }) => ({
      type: 'function',
      function: { name, description, parameters: z.toJSONSchema(input, { io: 'input' }) },
    }));
  for (const { function: tool } of declared) {
    for (const field of Object.values(tool.parameters.properties!))
      expect(Object.keys(field).join()).toMatch(/^type(,enum)?$/);
  }
  expect(encode(JSON.stringify(declared)).length).toBeLessThan(900);
});
