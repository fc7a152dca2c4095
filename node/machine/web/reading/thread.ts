// The thread that reader.ts starts. It does one job.
import { parentPort, workerData } from 'node:worker_threads';
import { pdfText } from '../../../../core/tools/files/pdf-text.ts';
import { resultsIn } from './duckduckgo-page.ts';
import { readHtml } from './html.ts';

const jobs = { html: readHtml, pdf: pdfText, results: resultsIn };
export type Jobs = typeof jobs;

const { job, input } = workerData as { job: keyof Jobs; input: never };
try {
  parentPort?.postMessage(await jobs[job](input));
} catch (error) {
  // PDF.js's errors are not of a kind that crosses to another thread with its message.
  const { name, message } = error as Error;
  throw Object.assign(new Error(message), { name });
}
