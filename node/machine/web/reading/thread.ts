// The thread that reader.ts starts. It does one job.
import { parentPort, workerData } from 'node:worker_threads';
import { pdfText } from '../../../../core/tools/files/pdf-text.ts';
import { resultsIn } from './duckduckgo-page.ts';
import { readHtml } from './html.ts';

const jobs = { html: readHtml, pdf: pdfText, results: resultsIn };
export type Jobs = typeof jobs;

const { job, input } = workerData as { job: keyof Jobs; input: never };
parentPort?.postMessage(await jobs[job](input));
