// The same properties, through a real executor.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bash, court } from '../rig.ts';
import { nested, spellings, UNKNOWN_NAMES } from './support.ts';

const TERMS = { mode: 'bypass' as const, deny: ['bash(rm *)'] };

test('in bypass mode a denied command is refused inside any pipe, list, substitution, subshell or wrapper', async () => {
  const { verdict } = court();
  const property = fc.asyncProperty(nested(spellings('rm')), async (command) => {
    expect(await verdict(bash(command), TERMS)).toBe('deny');
  });
  await fc.assert(property, { seed: 5, numRuns: 300 });
});

test('a name that is not known before it runs is asked about, but only while a deny rule exists', async () => {
  const { verdict } = court();
  const property = fc.asyncProperty(nested(UNKNOWN_NAMES), async (command) => {
    expect(await verdict(bash(command), TERMS)).toBe('ask');
    expect(await verdict(bash(command), { mode: 'bypass' })).toBe('allow');
  });
  await fc.assert(property, { seed: 5, numRuns: 150 });
});
