// What each action does to a page.
import type { Frame, Locator, Page, Request } from 'playwright-core';
import type { BrowserStep } from '../../../../core/tools/desktop/browser-input.ts';
import { BROWSER_LIMITS } from '../../../../core/tools/desktop/limits.ts';
import type { View } from '../../../../core/tools/desktop/machine.ts';
import { figure } from '../../../../core/tools/wording.ts';
import { Changes, ignore } from '../../../../core/util/async.ts';
import { sleep, systemClock } from '../../../../core/util/clock.ts';
import { LanyardError } from '../../../../core/util/errors.ts';
import { complaintOf } from './complaint.ts';
import { evaluate } from './evaluate.ts';
import type { Tabs } from './tabs.ts';

export interface Stage {
  tabs: Tabs;
  signal: AbortSignal;
  note(text: string): void;
}

type Finding = Pick<View, 'snapshot' | 'screenshot' | 'console' | 'value'>;

/** For a page to begin what an action set off. */
const REACT_MS = 250;
/** For the requests that it set off. A page that polls never ends them. */
const SETTLE_MS = 3000;
const SNAPSHOT_MS = 10_000;
/** These could press on through a warning about a certificate. */
const INPUTS: BrowserStep['action'][] = ['click', 'type', 'press', 'evaluate'];
const WHEEL = { up: [0, -1], down: [0, 1], left: [-1, 0], right: [1, 0] } as const;
/** A scroll leaves a little of what was seen. */
const SCROLL_SHARE = 0.8;

export async function act(step: BrowserStep, stage: Stage): Promise<Finding> {
  const { tabs, signal } = stage;
  if (INPUTS.includes(step.action) && tabs.find()?.url().startsWith('chrome')) {
    throw new LanyardError(
      'no_page',
      "This tab shows the browser's own page of error. Use navigate or back.",
    );
  }
  switch (step.action) {
    case 'console':
      return { console: tabs.console.take() };
    case 'evaluate':
      return { value: await evaluate(step.code ?? '', tabs, signal) };
    case 'screenshot': {
      const page = tabs.require();
      const subject = step.ref ? await elementAt(page, step.ref) : page;
      return {
        screenshot: new Uint8Array(await subject.screenshot({ signal, timeout: BROWSER_LIMITS.navigateMs })),
      };
    }
    case 'tab':
      await tabs.select(step.tab);
      break;
    case 'close_tab':
      await tabs.close(tabs.require(step.tab));
      // The tab behind it may be another site's, which this call was not judged for.
      return {};
    case 'snapshot':
      break;
    default: {
      const isNew = step.action === 'new_tab' || (step.action === 'navigate' && tabs.size === 0);
      const page = isNew ? await tabs.open() : tabs.require();
      await settling(page, signal, () => change(page, step, stage)).catch(async (error: unknown) => {
        if (isNew) await tabs.close(page);
        throw error;
      });
    }
  }
  try {
    return { snapshot: await tabs.snapshot({ signal, timeout: SNAPSHOT_MS }) };
  } catch (error) {
    if (step.action === 'snapshot') throw error;
    // A failure would have the model repeat what is done.
    stage.note(
      `It was done, but the page could not be read afterwards (${complaintOf(error)}). Take a snapshot.`,
    );
    return {};
  }
}

async function change(page: Page, step: BrowserStep, stage: Stage): Promise<unknown> {
  const { signal, note } = stage;
  const { action, ref, text = '', key = '' } = step;
  const element = (): Promise<Locator> => elementAt(page, ref ?? '');
  const going = { signal, waitUntil: 'domcontentloaded' } as const;
  // What follows is waited for apart: a slow page does not make the action fail.
  const acting = { signal, noWaitAfter: true };
  switch (action) {
    case 'back': {
      const before = page.url();
      if (!(await page.goBack(going)) && page.url() === before) note('This tab has no page to go back to.');
      return;
    }
    case 'click':
      return (await element()).click(acting);
    case 'hover':
      return (await element()).hover({ signal });
    case 'type': {
      const field = await element();
      await field.fill(text, { signal });
      return step.submit && page.keyboard.press('Enter');
    }
    case 'press':
      return ref ? (await element()).press(key, acting) : page.keyboard.press(key);
    case 'select':
      return (await element()).selectOption(step.values ?? [], { signal });
    case 'scroll': {
      if (ref && !step.direction) return (await element()).scrollIntoViewIfNeeded({ signal });
      const { width, height } = BROWSER_LIMITS;
      await (ref ? (await element()).hover({ signal }) : page.mouse.move(width / 2, height / 2));
      const [x, y] = WHEEL[step.direction ?? 'down'];
      return page.mouse.wheel(x * width * SCROLL_SHARE, y * height * SCROLL_SHARE);
    }
    case 'wait':
      return wait(step, stage);
    default: {
      const status = (await page.goto(step.url ?? '', going))?.status() ?? 0;
      if (status >= 400) note(`The server answered ${status}.`);
    }
  }
}

async function elementAt(page: Page, ref: string): Promise<Locator> {
  const element = page.locator(`aria-ref=${ref}`);
  if (await element.count().catch(() => 0)) return element;
  throw new LanyardError(
    'no_element',
    `The page has no ${ref} now. Take a snapshot, and use a ref from that.`,
  );
}

/** The text may come in a frame, or in a tab that has yet to open. */
async function wait({ text, ms }: BrowserStep, { tabs, signal }: Stage): Promise<void> {
  const timeout = Math.min(ms || (text ? Infinity : 1000), BROWSER_LIMITS.waitMs);
  if (!text) return sleep(systemClock, timeout, signal);
  const shows = (frame: Frame): Promise<number> =>
    frame
      .getByText(text)
      .filter({ visible: true })
      .count()
      .catch(() => 0);
  const deadline = performance.now() + timeout;
  while (!(await Promise.all(tabs.require().frames().map(shows))).some(Boolean)) {
    signal.throwIfAborted();
    if (performance.now() > deadline) {
      throw new LanyardError(
        'timeout',
        `That text did not appear in ${figure(timeout)} ms. Take a snapshot to see what did.`,
      );
    }
    await sleep(systemClock, REACT_MS, signal);
  }
}

/** Runs `task`, and then gives the page a moment to load and draw what follows from it. */
async function settling(page: Page, signal: AbortSignal, task: () => Promise<unknown>): Promise<void> {
  const context = page.context();
  const pending = new Set<Request>();
  const changes = new Changes();
  const begin = (request: Request): void => {
    if (['document', 'fetch', 'xhr', 'script'].includes(request.resourceType())) pending.add(request);
  };
  const end = (request: Request): void => {
    if (pending.delete(request)) changes.notify();
  };
  context.on('request', begin).on('requestfinished', end).on('requestfailed', end);
  try {
    await task();
    const patience = AbortSignal.timeout(SETTLE_MS);
    do {
      await changes.until(() => pending.size === 0, patience);
      await sleep(systemClock, REACT_MS, signal);
    } while (pending.size > 0 && !patience.aborted && !signal.aborted);
    await page.waitForLoadState('domcontentloaded', { timeout: SETTLE_MS, signal }).catch(ignore);
  } finally {
    context.off('request', begin).off('requestfinished', end).off('requestfailed', end);
  }
}
