// What a script saves in tokens, and how fast one starts. docs/benchmarks.md gives the method.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ensureBuilt } from '../../scripts/setup.mjs';
import { startTimes } from './start.mjs';

const figure = (count) => count.toLocaleString('en');
const sum = (counts) => counts.reduce((a, b) => a + b, 0);

export default async function (report) {
  await ensureBuilt();
  const scratch = mkdtempSync(join(tmpdir(), 'lanyard-bench-'));
  try {
    const { cold, warm, node, runs } = await startTimes(scratch);
    report({ label: 'The first script of a process', value: cold, unit: ' ms' });
    report({ label: 'A warm script', value: warm, unit: ' ms', note: `median of ${runs}` });
    report({ label: 'node -e 0', value: node, unit: ' ms', note: `median of ${runs}` });
    report({ label: 'A warm script against node -e 0', value: warm / node, unit: '×', atMost: 0.1 });

    // The tokenizer is large, and would slow the forks above.
    const { tokenCounts } = await import('./tokens.mjs');
    const { answer, direct, script } = await tokenCounts(scratch);
    console.log(`Both runs answer as the independent count does: ${answer}`);
    for (const [label, requests] of [
      ['Tokens by direct calls', direct],
      ['Tokens by one script', script],
    ])
      report({ label, value: sum(requests), note: requests.map(figure).join(' + ') });
    report({
      label: 'The script needs fewer by',
      value: 100 * (1 - sum(script) / sum(direct)),
      unit: '%',
      atLeast: 95,
    });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
