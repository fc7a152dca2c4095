import { lanyardHome } from '../home.ts';
import { Jobs } from '../machine/shell/jobs.ts';
import { commandLine } from '../terminal/jobs.ts';
import { plain, say } from '../terminal/print.ts';
import { defineCommand, table, usage } from './command.ts';

export const list = defineCommand({
  summary: 'List the background jobs that run on this machine.',
  flags: { json: { help: 'Print them as a JSON list' } },
  async run(flags) {
    const jobs = (await new Jobs(lanyardHome()).running()).map((job) => {
      const { session, command, dir, pid, startedAt } = job.record;
      return {
        job: job.id,
        pid,
        command,
        dir,
        session,
        started: new Date(startedAt).toISOString(),
        log: job.logs().at(-1),
      };
    });
    const rows = jobs.map(({ job, pid, command, dir, log = '' }) => [
      job,
      `pid ${pid}`,
      commandLine(command),
      plain(dir),
      plain(log),
    ]);
    if (flags.json) say(JSON.stringify(jobs));
    else say(rows.length ? table(rows) : 'No job is running.');
    return 0;
  },
});

export const stop = defineCommand({
  argument: 'JOB',
  summary: 'Stop a background job and all that it started. `all` stops every one.',
  flags: {},
  async run(_flags, name) {
    const jobs = new Jobs(lanyardHome());
    const named = name === 'all' ? await jobs.running() : jobs.list().filter(({ id }) => id === name);
    if (!named.length && name !== 'all')
      throw usage(`There is no job ${name}. \`lanyard jobs list\` shows them.`);
    if (!named.length) say('No job is running.');
    await Promise.all(
      named.map(async (job) => {
        const { running } = await job.state();
        await job.stop();
        say(`${running ? 'Stopped' : 'Had ended already:'} ${job.id} (${commandLine(job.command)}).`);
      }),
    );
    return 0;
  },
});
