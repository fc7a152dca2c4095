import { Activity } from '../../core/agent/activity.ts';
import type { AgentHost, Drive } from '../../core/agent/host.ts';
import type { Session } from '../../core/session/session.ts';
import { withController } from '../../core/util/async.ts';
import { systemClock as clock } from '../../core/util/clock.ts';
import { lanyardHome } from '../home.ts';
import type { TerminalModels } from '../models/terminal-models.ts';
import { nodeScriptEngine } from '../scripts/engine.ts';
import { fileWorkflows } from '../scripts/workflows.ts';
import { answerAsks } from './asks.ts';
import { tellOfJobs } from './jobs.ts';
import type { TerminalMachines } from './machines.ts';
import { canAsk } from './questions.ts';
import { answerQuestions } from './requests.ts';
import { answerSecrets } from './secrets.ts';

interface Terminal extends Pick<AgentHost, 'maxSteps' | 'parks'> {
  session: Session;
  machines: TerminalMachines;
  models: TerminalModels;
}

/** Takes the session's lease for this terminal, which answers its questions while `work` runs. */
export async function driveInTerminal<T>(
  { session, machines, models, ...limits }: Terminal,
  work: (drive: Drive) => Promise<T>,
): Promise<T> {
  const host: AgentHost = {
    clock,
    machines,
    scripts: nodeScriptEngine(),
    model: (choice) => models.model(choice),
    workflows: fileWorkflows(lanyardHome()),
    canAsk,
    ...limits,
  };
  return withController(undefined, async (asking) => {
    const activity = new Activity();
    const { signal } = asking;
    const asked = canAsk
      ? [answerQuestions(session, signal), answerAsks(session, signal), answerSecrets(activity, signal)]
      : [];
    try {
      return await work({ host, session, lease: await session.claim(), activity });
    } finally {
      asking.abort();
      await Promise.all([...asked, machines.close(), models.close()]);
      await tellOfJobs(session.id);
    }
  });
}
