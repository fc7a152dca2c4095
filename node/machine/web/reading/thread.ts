// The thread that reader.ts starts. It does one job.
import { parentPort, workerData } from 'node:worker_threads';
import type { Bytes } from '../../../../core/util/bytes.ts';
import { resultsIn } from './duckduckgo-page.ts';
import { readHtml } from './html.ts';

async function readPdf({ bytes }: { bytes: Bytes }): Promise<string> {
  const { extractText } = await import('unpdf');
  const { text: pages } = await extractText(bytes);
  if (!pages.some((page) => page.trim())) return '';
  return pages.map((page, at) => `[Page ${at + 1} of ${pages.length}]\n${page.trim()}`).join('\n\n');
}

const jobs = { html: readHtml, pdf: readPdf, results: resultsIn };
export type Jobs = typeof jobs;

const { job, input } = workerData as { job: keyof Jobs; input: never };
parentPort?.postMessage(await jobs[job](input));
