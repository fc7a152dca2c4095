// The PowerShell that Windows uses, on whatever system has one.
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { expect, test, type TestContext, vi } from 'vitest';
import { findProgram } from '../../../node/machine/programs.ts';
import { machine } from '../../core/tools/shell/rig.ts';
import { isRunning, until } from '../../support/world.ts';

/** Where .ci/run puts it. */
const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'lanyard', 'powershell', 'bin');
const PATH = [process.env.PATH, cache].join(delimiter);

function powerShell({ skip }: TestContext) {
  if (!findProgram('pwsh', PATH)) skip('PowerShell (pwsh) is not installed.');
  vi.stubEnv('PATH', PATH);
  vi.stubEnv('LANYARD_SHELL', 'powershell');
  vi.stubEnv('POWERSHELL_TELEMETRY_OPTOUT', '1');
  vi.stubEnv('POWERSHELL_UPDATECHECK', 'Off');
  return machine();
}

test.for([
  ['text is UTF-8 both ways', `"日本 é" | node -e 'process.stdin.pipe(process.stdout)' # done`, /^日本 é$/],
  ["a program's exit code is the command's", `node -e 'process.exit(37)'`, /^\[Exit code 37\]$/],
  ['the last statement decides', `node -e 'process.exit(37)'\n'after'`, /^after$/],
  [
    'a table is printed before an exit',
    '[pscustomobject]@{ Name = 42 }; exit 5',
    /Name[^]*42\n\[Exit code 5\]$/,
  ],
  ['a cmdlet that fails gives 1', 'Get-Item missing', /Cannot find path[^]*\[Exit code 1\]$/],
  ['a throw gives 1', `'first'; throw 'broken'`, /broken[^]*\[Exit code 1\]$/],
  ['a syntax error runs nothing', `'ran' + 1; if (`, /^(?![^]*(ran1|lanyard))[^]*line:1[^]*\[Exit code 1\]$/],
  ['nothing waits for input', `Read-Host 'Name'`, /NonInteractive[^]*\[Exit code 1\]$/],
] as const)('in PowerShell, %s', async ([, command, expected], context) => {
  expect(await powerShell(context).text('bash', { command })).toMatch(expected);
});

test('Stop and job_stop end PowerShell with its children', async (context) => {
  const m = powerShell(context);
  const command = `node -e 'console.log(String(process.pid)); setInterval(() => {}, 1000)'`;
  const stop = new AbortController();
  const { text } = await m.call('bash', { command }, { signal: stop.signal, onOutput: () => stop.abort() });
  const { job } = await m.start(command);
  const { matched } = await m.value('monitor', { job, pattern: '^\\d+$' });
  expect(isRunning(Number(matched))).toBe(true);
  await m.value('job_stop', { job });
  const pids = [parseInt(text), Number(matched)];
  expect(pids.every(Number.isInteger)).toBe(true);
  await until(() => !pids.some(isRunning));
});

test("a PowerShell job's exit code is noted", async (context) => {
  const m = powerShell(context);
  const { job } = await m.start(`'日本'; exit 9`);
  expect(await m.value('monitor', { job, timeout_ms: 45_000 })).toMatchObject({
    output: '日本\n',
    exit_code: 9,
  });
});
