import type { Page } from 'playwright';
import type { ScriptEngine, ScriptJob } from '../../../core/tools/script-engine.ts';

/** Opens the harness, and returns an engine whose scripts run there while their tools run here. */
export async function remoteEngine(page: Page, url: string): Promise<ScriptEngine> {
  const actions = new Map<string, (value: any) => void>();
  await page.exposeFunction('toTest', (message: string) => {
    const [key, value] = JSON.parse(message);
    actions.get(key)!(value);
  });
  await page.goto(url);
  const tell = (key: string, value?: unknown) =>
    page.evaluate((message) => (globalThis as any).toHost(message), JSON.stringify([key, value]));

  async function play(job: ScriptJob, key: string, call: any) {
    const controller = new AbortController();
    actions.set(`${key} abort`, () => controller.abort());
    async function offTheClock<T>(wait: Promise<T>) {
      await tell(`${key} pause`);
      return wait.finally(() => tell(`${key} resume`));
    }
    const answer = await job.call({ ...call, signal: controller.signal, offTheClock }).then(
      (value) => ({ value }),
      (error) => ({ error: error.message }),
    );
    await tell(`${key} answer`, answer);
  }

  let jobs = 0;
  return {
    async run(job) {
      const id = ++jobs;
      const outcome = new Promise<any>((resolve) => actions.set(`${id} outcome`, resolve));
      actions.set(`${id} call`, (call) => play(job, `${id}.${call.ordinal}`, call));
      job.signal.onabort = () => tell(`${id} stop`);
      await tell('run', {
        id,
        code: job.code,
        args: job.args,
        tools: job.tools,
        limits: job.limits,
        stopped: job.signal.aborted,
      });
      return outcome;
    },
  };
}
