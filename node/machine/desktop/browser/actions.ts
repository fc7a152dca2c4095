// What each action does to a page.
import type { Locator, Page, Request } from 'playwright-core';
import type { BrowserStep } from '../../../../core/tools/desktop/browser-input.ts';
import { BROWSER_LIMITS } from '../../../../core/tools/desktop/limits.ts';
import type { View } from '../../../../core/tools/desktop/machine.ts';
import { figure } from '../../../../core/tools/wording.ts';
import { Changes, ignore, onAbort } from '../../../../core/util/async.ts';
import { sleep, systemClock } from '../../../../core/util/clock.ts';
import { LanyardError } from '../../../../core/util/errors.ts';
import type { Json } from '../../../../core/util/json.ts';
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
const WHEEL = { up: [0, -1], down: [0, 1], left: [-1, 0], right: [1, 0] } as const;
/** A scroll leaves a little of what was seen. */
const SCROLL_SHARE = 0.8;

export async function act(step: BrowserStep, stage: Stage): Promise<Finding> {
  const { tabs, signal } = stage;
  switch (step.action) {
    case 'console':
      return { console: tabs.console.take() };
    case 'evaluate':
      return { value: await evaluate(step.code ?? '', stage) };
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
  return {
    snapshot: await tabs.find()?.ariaSnapshot({ mode: 'ai', signal, timeout: BROWSER_LIMITS.navigateMs }),
  };
}

async function change(page: Page, step: BrowserStep, { signal, note }: Stage): Promise<unknown> {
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
      return wait(page, step, signal);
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

async function wait(page: Page, { text, ms }: BrowserStep, signal: AbortSignal): Promise<void> {
  const timeout = Math.min(ms || (text ? Infinity : 1000), BROWSER_LIMITS.waitMs);
  if (!text) return sleep(systemClock, timeout, signal);
  try {
    await page.getByText(text).filter({ visible: true }).first().waitFor({ timeout, signal });
  } catch (error) {
    if ((error as Error).name !== 'TimeoutError') throw error;
    throw new LanyardError(
      'timeout',
      `That text did not appear in ${figure(timeout)} ms. Take a snapshot to see what did.`,
    );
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

async function evaluate(code: string, { tabs, signal }: Stage): Promise<Json> {
  const page = tabs.require();
  // Nothing else ends code that is running.
  const cancel = onAbort(signal, () => void tabs.close(page));
  try {
    const handle = await page.evaluateHandle(code);
    // It becomes JSON in the page, so that no more than the limit is carried over.
    const json = await handle.evaluate(async (result: unknown, limit) => {
      const text = JSON.stringify(typeof result === 'function' ? await result() : result) ?? 'null';
      return text.length > limit ? undefined : text;
    }, BROWSER_LIMITS.valueLength);
    handle.dispose().catch(ignore);
    if (json !== undefined) return JSON.parse(json) as Json;
    throw new LanyardError(
      'too_large',
      `The result is over ${figure(BROWSER_LIMITS.valueLength)} characters. Return less.`,
    );
  } finally {
    cancel();
  }
}
