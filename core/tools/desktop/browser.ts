import { prepareMedia } from '../../models/media.ts';
import type { Attachment } from '../../models/model.ts';
import { limiter } from '../../util/async.ts';
import { LanyardError } from '../../util/errors.ts';
import { excerptOf } from '../excerpt.ts';
import type { MachineContext, MachineTool } from '../machine-tool.ts';
import { type Part, partOf } from '../web/paging.ts';
import { figure } from '../wording.ts';
import { browserInput, type BrowserStep, opensUrl, tabOf, wordsOf } from './browser-input.ts';
import { BROWSER_LIMITS } from './limits.ts';
import type { Browser, Desktop, View } from './machine.ts';

/** A session's browser. Its steps take turns, also when a script asks for several at once. */
class Held {
  browser?: Browser;
  readonly turn = limiter(1);

  /** The web address of the page that a step works on. */
  urlOf(step: BrowserStep): string | undefined {
    return opensUrl(step) ? step.url : this.browser?.urlOf(tabOf(step));
  }
}

/** These enter nothing into a page. */
const LOOKING: BrowserStep['action'][] = [
  'navigate',
  'new_tab',
  'snapshot',
  'screenshot',
  'console',
  'scroll',
  'wait',
  'back',
  'tab',
  'close_tab',
  'close',
];

type Seen = Omit<View, 'snapshot' | 'screenshot'> & { snapshot?: Part; attachment?: Attachment };

export const browser: MachineTool<BrowserStep, Seen> = {
  name: 'browser',
  description:
    'Drive a headless Chromium with a fresh profile, for pages that need JavaScript or input. Actions give a ' +
    'snapshot whose [ref=…] name elements. navigate, new_tab: url. click, hover: ref. type: ref, text, submit. ' +
    'press: key. select: ref, values. scroll: direction or ref. wait: text or ms. tab, close_tab: tab. ' +
    'snapshot: offset. evaluate: code, JavaScript for the page. Also back, screenshot, console, close. ' +
    "A dialog is dismissed unless accept is set; text answers a prompt's.",
  input: browserInput,
  effect: 'runs',
  returns:
    '{ url?: string; title?: string; tabs: { tab: number; url: string; title: string; current: boolean }[]; ' +
    'notes: string[]; snapshot?: string; console?: string[]; value?: unknown }',
  untrusted: true,
  onlyReads: ({ action, accept }) => LOOKING.includes(action) && !accept,

  aim(step, memory) {
    const held = memory.part(Held);
    const url = held.urlOf(step);
    const element = step.ref && held.browser?.elementOf(step.ref);
    return { action: wordsOf(step, element), ...(url && { url }) };
  },

  refusal: ({ desktop }) =>
    desktop
      ? undefined
      : "The browser tool needs a machine, and a browser's workspace is none. Name a node, or pair one.",

  async prepare({ action }, { want }) {
    if (action !== 'screenshot' || want === 'text') return {};
    throw new LanyardError(
      'bad_input',
      'A script cannot see a screenshot. Use snapshot, or take it outside the script.',
    );
  },

  async run(step, context) {
    const held = context.memory.part(Held);
    const { snapshot, screenshot, ...view } = await held.turn(() => take(step, held, context));
    const limit = context.want === 'text' ? BROWSER_LIMITS.snapshotLength : BROWSER_LIMITS.valueLength;
    const offset = (step.action === 'snapshot' && step.offset) || 0;
    return {
      ...view,
      snapshot: snapshot === undefined ? undefined : partOf(snapshot, offset, limit),
      attachment:
        screenshot && (await prepareMedia('page.png', screenshot, context.machine.images)).attachment,
    };
  },

  render({ tabs, notes, snapshot, console, value, attachment }) {
    const current = tabs.find((tab) => tab.current);
    const listed = tabs.map(
      ({ tab, url, title, current }) => `${tab}${current ? ' (current)' : ''}: ${title} ${url}`,
    );
    return [
      current ? `URL: ${current.url}\nTitle: ${current.title}` : 'The browser is closed.',
      tabs.length > 1 && `Tabs:\n${listed.join('\n')}`,
      notes.join('\n'),
      snapshot && (snapshot.text.trimEnd() || '[The page is empty.]'),
      snapshot?.next &&
        `[It goes on, to ${figure(snapshot.length)} characters. Read on with snapshot and offset ${snapshot.next}.]`,
      console && (console.join('\n') || 'The console has nothing new.'),
      value !== undefined && `Result: ${excerptOf(JSON.stringify(value), BROWSER_LIMITS.snapshotLength)}`,
      attachment && 'The screenshot is attached.',
    ]
      .filter(Boolean)
      .join('\n\n');
  },

  forScript({ tabs, notes, snapshot, console, value }) {
    const current = tabs.find((tab) => tab.current);
    return {
      value: {
        ...(current && { url: current.url, title: current.title }),
        tabs,
        notes,
        ...(snapshot && { snapshot: snapshot.text }),
        ...(console && { console }),
        ...(value !== undefined && { value }),
      },
      text: current ? `At ${current.url}.` : 'The browser is closed.',
    };
  },

  details: ({ attachment }) => (attachment ? { attachments: [attachment] } : {}),
};

async function take(step: BrowserStep, held: Held, { machine, gate, signal }: MachineContext): Promise<View> {
  signal.throwIfAborted();
  if (step.action === 'close') {
    await held.browser?.close();
    return { tabs: [], notes: [] };
  }
  if (!held.browser?.isOpen) {
    if (!opensUrl(step)) {
      throw new LanyardError(
        'no_page',
        `No page is open. Begin with navigate. A browser closes after ${BROWSER_LIMITS.idleMs / 60_000} idle minutes.`,
      );
    }
    held.browser = await (machine.desktop as Desktop).openBrowser();
  }
  const url = held.urlOf(step);
  if (url && !opensUrl(step) && gate.visit(new URL(url)) !== 'allow') {
    throw new LanyardError(
      'moved',
      `The page has moved to ${url} since this call was judged. Make the call again.`,
    );
  }
  return held.browser.take(step, gate, signal);
}
