// Finds a Chromium and starts it, with no way onto the network of its own.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import type * as Playwright from 'playwright-core';
import { ignore } from '../../../../core/util/async.ts';
import { LanyardError, messageOf } from '../../../../core/util/errors.ts';
import { findProgram, isRunnable } from '../../programs.ts';
import { desktopEnvironment } from '../environment.ts';
import { complaintOf } from './complaint.ts';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'microsoft-edge'];
const ON_MACOS = ['Google Chrome', 'Chromium', 'Microsoft Edge'];
const ON_WINDOWS = ['Google/Chrome/Application/chrome.exe', 'Microsoft/Edge/Application/msedge.exe'];
const START_MS = 60_000;

/** Playwright turns off updates, sync and metrics. These close the ways around a proxy. */
const SWITCHES = [
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  '--disable-quic',
  '--webrtc-ip-handling-policy=disable_non_proxied_udp',
  '--force-webrtc-ip-handling-policy=disable_non_proxied_udp',
  '--disable-domain-reliability',
  '--no-pings',
];

/** Chromium asks nobody before it hands such a link to the machine's mail or news program. */
const PREFERENCES = { policy: { url_blocklist: ['mailto:*', 'news:*', 'snews:*'] } };

export interface Launched {
  /** Pages belong in a new context of it, which keeps nothing on disk. */
  chromium: Playwright.Browser;
  close(): Promise<void>;
}

/** Chromium will not start its sandbox for root. */
export const isSandboxed = process.getuid?.() !== 0;

/** All its traffic goes to the proxy on that port of the loopback. */
export async function launch(proxyPort: number, env: NodeJS.ProcessEnv): Promise<Launched> {
  const { chromium } = loadPlaywright();
  const executablePath = findBrowser(env, chromium.executablePath());
  const profile = makeProfile();
  try {
    const first = await chromium.launchPersistentContext(profile.dir, {
      executablePath,
      args: SWITCHES,
      proxy: { server: `http://127.0.0.1:${proxyPort}`, bypass: '<-loopback>' },
      chromiumSandbox: isSandboxed,
      env: desktopEnvironment(env),
      timeout: START_MS,
      // Signals are the command's to handle. Chromium ends when this process does, as its pipe then closes.
      handleSIGINT: false,
      handleSIGTERM: false,
      handleSIGHUP: false,
    });
    // After Playwright's own listener, which kills Chromium.
    process.once('exit', profile.remove);
    return {
      chromium: first.browser() as Playwright.Browser,
      close: () => first.close().catch(ignore).then(profile.remove),
    };
  } catch (cause) {
    profile.remove();
    const problem = /sandboxing failed|No usable sandbox/i.test(messageOf(cause))
      ? "cannot start its sandbox here. Install your system's own Chromium or Google Chrome, which can"
      : `did not start (${complaintOf(cause)}). Check that it runs, or name another in CHROMIUM`;
    throw new LanyardError('no_browser', `${executablePath} ${problem}.`, { cause });
  }
}

function makeProfile(): { dir: string; remove(): void } {
  const dir = mkdtempSync(join(tmpdir(), 'lanyard-browser-'));
  mkdirSync(join(dir, 'Default'));
  writeFileSync(join(dir, 'Default', 'Preferences'), JSON.stringify(PREFERENCES));
  const remove = (): void => {
    process.off('exit', remove);
    try {
      rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
    } catch {
      // It is in the temporary folder, and holds nothing of any page.
    }
  };
  return { dir, remove };
}

function findBrowser(env: NodeJS.ProcessEnv, downloaded: string): string {
  const named = env.CHROMIUM?.trim();
  const folders = [env.ProgramFiles, env['ProgramFiles(x86)'], env.LOCALAPPDATA];
  const places = named
    ? [isAbsolute(named) ? named : findProgram(named)]
    : [
        ...NAMES.map((name) => findProgram(name)),
        ...ON_MACOS.map((name) => `/Applications/${name}.app/Contents/MacOS/${name}`),
        ...ON_WINDOWS.flatMap((file) => folders.map((folder) => folder && join(folder, file))),
        downloaded,
      ];
  const found = places.find((path) => path && isRunnable(path));
  if (found) return found;
  throw new LanyardError(
    'no_browser',
    named
      ? `CHROMIUM is "${named}", which is not a program. Correct it, or unset it.`
      : 'The browser tool needs Chromium, Google Chrome or Microsoft Edge on this machine. Install one, ' +
          "or run `npx playwright-core install chromium` in Lanyard's folder.",
  );
}

/** It finds its own files on disk, so it stays outside the bundle. */
function loadPlaywright(): typeof Playwright {
  try {
    return createRequire(import.meta.url)('playwright-core') as typeof Playwright;
  } catch (cause) {
    throw new LanyardError(
      'no_browser',
      "The browser tool needs the package playwright-core, which did not load. Run `npm ci` in Lanyard's folder.",
      { cause },
    );
  }
}
