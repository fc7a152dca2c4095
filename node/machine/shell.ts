// The shell of this machine.
import type { Processes } from '../../core/tools/shell/machine.ts';
import { askpassVariables, listenForPrompts } from './shell/askpass.ts';
import { languageHere } from './shell/dialects.ts';
import { runInForeground } from './shell/foreground.ts';
import { Jobs } from './shell/jobs.ts';
import { shellLaunch } from './shell/launch.ts';
import { loginFolders } from './shell/login-path.ts';
import { isLog, openLog } from './shell/logs.ts';

const CANNOT_ASK = 'cannot ask the owner for a password or a confirmation';
const REFUSALS = {
  job: `a background job ${CANNOT_ASK}. Run the command in the foreground.`,
  confined: `a command in the sandbox ${CANNOT_ASK}.`,
  plain: `this command ${CANNOT_ASK}: its call has ended, or no socket can be made in TMPDIR.`,
};

/** `home` is LANYARD_HOME, where jobs are noted. */
export function shellOf(home: string): Processes {
  const language = languageHere();
  const jobs = new Jobs(home);
  return {
    language,
    ready: loginFolders,

    async run(command, options) {
      const { onPrompt, confinement } = options;
      // The sandbox keeps a command from Unix sockets.
      const prompts = onPrompt && !confinement ? await listenForPrompts(onPrompt) : undefined;
      try {
        const refusal = confinement ? REFUSALS.confined : REFUSALS.plain;
        const variables = { ...askpassVariables(home, refusal), LANYARD_ASKPASS: prompts?.address };
        const launch = await shellLaunch({ ...options, language, variables });
        return await runInForeground(launch, command, options).finally(launch.release);
      } finally {
        prompts?.close();
      }
    },

    start: (command, options) =>
      jobs.start(options.session, command, (own) => {
        const variables = { ...askpassVariables(home, REFUSALS.job), ...own };
        return shellLaunch({ ...options, language, merge: true, variables });
      }),

    jobs: async (session) => jobs.list(session),
    openLog: (session) => openLog(home, session),
    isLog: (session, path) => isLog(home, session, path),
  };
}
