// A browser's tabs, and what their pages do unasked.
import type { BrowserContext, Dialog, Page } from 'playwright-core';
import { BROWSER_LIMITS } from '../../../../core/tools/desktop/limits.ts';
import type { Tab } from '../../../../core/tools/desktop/machine.ts';
import { ignore, unlessAborted } from '../../../../core/util/async.ts';
import { LanyardError } from '../../../../core/util/errors.ts';
import { oneLine } from '../../web/transfer.ts';
import { elementIn } from './elements.ts';
import { Log } from './log.ts';

/** A page that is busy does not tell its title. */
const TITLE_MS = 2000;

const line = (text: string): string => oneLine(text, BROWSER_LIMITS.lineLength);

export const unsaved = (url: string): string =>
  `A download of ${line(url)} was not saved. Read it with web_fetch, or get it with a command.`;

export class Tabs {
  readonly console = new Log(BROWSER_LIMITS.consoleMessages);
  /** How a dialog is answered just now. */
  answer?: { text?: string };
  /** By number. The current one is last. */
  readonly #pages = new Map<number, Page>();
  readonly #addresses = new WeakMap<Page, string>();
  readonly #snapshots = new WeakMap<Page, string>();
  #opened = 0;

  constructor(
    private readonly context: BrowserContext,
    private readonly note: (text: string) => void,
  ) {
    context.on('page', (page) => this.#adopt(page));
    context.on('dialog', (dialog) => void this.#reply(dialog).catch(ignore));
    context.on('console', (message) => this.console.add(line(`[${message.type()}] ${message.text()}`)));
    context.on('weberror', (thrown) => this.console.add(line(`[uncaught] ${String(thrown.error())}`)));
  }

  get size(): number {
    return this.#pages.size;
  }

  /** The current one, unless one is named. */
  find(tab?: number): Page | undefined {
    return tab ? this.#pages.get(tab) : [...this.#pages.values()].at(-1);
  }

  /** The last web address that it had: a page of error, or one that a site has drawn, has none of its own. */
  urlOf(tab?: number): string | undefined {
    const page = this.find(tab);
    return page && this.#addresses.get(page);
  }

  /** Of the current tab. It is kept, since it says what each ref means until the next one. */
  async snapshot(options: { signal: AbortSignal; timeout: number }): Promise<string | undefined> {
    const page = this.find();
    if (!page) return undefined;
    this.#snapshots.delete(page);
    const snapshot = await page.ariaSnapshot({ mode: 'ai', ...options });
    this.#snapshots.set(page, snapshot);
    return snapshot;
  }

  elementOf(ref: string): string | undefined {
    const page = this.find();
    return page && elementIn(this.#snapshots.get(page) ?? '', ref);
  }

  require(tab?: number): Page {
    const page = this.find(tab);
    if (page) return page;
    const open = [...this.#pages.keys()].sort((a, b) => a - b).join(', ');
    throw new LanyardError(
      'no_page',
      open ? `There is no tab ${tab}. The tabs are: ${open}.` : 'No page is open. Begin with navigate.',
    );
  }

  open(): Promise<Page> {
    if (this.size < BROWSER_LIMITS.tabs) return this.context.newPage();
    throw new LanyardError(
      'too_many',
      `${BROWSER_LIMITS.tabs} tabs are open, which is the limit. Close one first.`,
    );
  }

  /** It is gone from the list at once, though a page that is busy takes a while to close. */
  close(page: Page): Promise<void> {
    for (const [tab, known] of this.#pages) if (known === page) this.#pages.delete(tab);
    return page.close().catch(ignore);
  }

  async select(tab?: number): Promise<void> {
    const page = this.require(tab);
    if (tab && this.#pages.delete(tab)) this.#pages.set(tab, page);
    await page.bringToFront();
  }

  async list(): Promise<Tab[]> {
    const current = this.find();
    const tabs = [...this.#pages].map(async ([tab, page]) => ({
      tab,
      url: line(page.url()),
      title: line(await unlessAborted(page.title(), AbortSignal.timeout(TITLE_MS)).catch(() => '')),
      current: page === current,
    }));
    return (await Promise.all(tabs)).sort((a, b) => a.tab - b.tab);
  }

  /** As in any browser, a new tab comes to the front. */
  #adopt(page: Page): void {
    if (this.size >= BROWSER_LIMITS.tabs) {
      this.note(`A page opened a tab beyond the limit of ${BROWSER_LIMITS.tabs}, and it was closed.`);
      return void page.close().catch(ignore);
    }
    const tab = ++this.#opened;
    this.#pages.set(tab, page);
    const keepAddress = (): unknown => /^https?:/.test(page.url()) && this.#addresses.set(page, page.url());
    keepAddress();
    page.on('framenavigated', keepAddress);
    page.on('close', () => this.#pages.delete(tab));
    page.on('crash', () => {
      this.note(`Tab ${tab} crashed, and was closed.`);
      void this.close(page);
    });
    page.on('download', (download) => this.note(unsaved(download.url())));
    page.on('filechooser', () =>
      this.note("The page asked for a file. The browser tool gives it none of the machine's."),
    );
  }

  async #reply(dialog: Dialog): Promise<void> {
    const kind = dialog.type();
    if (kind === 'beforeunload') return dialog.accept();
    const said = `A dialog (${kind}) said ${JSON.stringify(line(dialog.message()))}`;
    if (kind === 'alert' || this.answer) {
      this.note(`${said}, and was accepted.`);
      return dialog.accept(this.answer?.text ?? dialog.defaultValue());
    }
    this.note(`${said}, and was dismissed. To accept it, repeat the action with accept.`);
    return dialog.dismiss();
  }
}
