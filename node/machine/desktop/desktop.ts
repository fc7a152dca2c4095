import type { Desktop } from '../../../core/tools/desktop/machine.ts';
import { type Clock, systemClock } from '../../../core/util/clock.ts';
import { type Network, systemNetwork } from '../web/network.ts';
import { screenProblem } from './screen/problem.ts';

export interface DesktopOptions {
  network?: Network;
  clock?: Clock;
  /** Names the display, and the browser's program. */
  env?: NodeJS.ProcessEnv;
}

/** It keeps nothing in Lanyard's home. Each half loads when it is first used. */
export function desktopOf(_home: string, options: DesktopOptions = {}): Desktop {
  const { network = systemNetwork, clock = systemClock, env = process.env } = options;
  return {
    openBrowser: async () => (await import('./browser/browser.ts')).openBrowser({ network, clock, env }),
    screenProblem: () => screenProblem(env),
    async screen() {
      if (process.platform === 'darwin') return (await import('./screen/macos.ts')).macScreen(env);
      if (process.platform === 'win32') return (await import('./screen/windows.ts')).windowsScreen(env);
      return (await import('./screen/x11.ts')).x11Screen(env);
    },
  };
}
