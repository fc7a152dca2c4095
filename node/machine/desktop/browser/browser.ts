// One session's browser: a Chromium of its own, behind a proxy of its own.
import { type BrowserStep, opensUrl } from '../../../../core/tools/desktop/browser-input.ts';
import { BROWSER_LIMITS } from '../../../../core/tools/desktop/limits.ts';
import type { Browser, View } from '../../../../core/tools/desktop/machine.ts';
import type { WebGate } from '../../../../core/tools/web/machine.ts';
import { ignore, unlessAborted, withController } from '../../../../core/util/async.ts';
import { LanyardError } from '../../../../core/util/errors.ts';
import { Guard } from '../../web/guard.ts';
import type { DesktopOptions } from '../desktop.ts';
import { act } from './actions.ts';
import { complaintOf } from './complaint.ts';
import { isSandboxed, launch, type Launched } from './launch.ts';
import { Log } from './log.ts';
import { serveProxy } from './proxy.ts';
import { Tabs, unsaved } from './tabs.ts';
import { Traffic } from './traffic.ts';

/** Those of this process. The one that was used last is last. */
const open = new Set<SessionBrowser>();

export async function openBrowser(options: Required<DesktopOptions>): Promise<Browser> {
  const browser = new SessionBrowser(options);
  open.add(browser);
  await Promise.all([...open].slice(0, -BROWSER_LIMITS.browsers).map((oldest) => oldest.close()));
  return browser;
}

class SessionBrowser implements Browser {
  readonly #notes = new Log(BROWSER_LIMITS.notes);
  readonly #note = (text: string): void => this.#notes.addOnce(text);
  readonly #guard: Guard;
  readonly #traffic: Traffic;
  #started?: Promise<Tabs>;
  #tabs?: Tabs;
  #launched?: Launched;
  #proxy?: { close(): void };
  #closed?: Promise<void>;
  #cancelIdle = ignore;

  constructor(private readonly options: Required<DesktopOptions>) {
    this.#guard = new Guard(options.network, 'browser');
    this.#traffic = new Traffic(this.#guard, this.#note);
  }

  get isOpen(): boolean {
    return open.has(this);
  }

  urlOf(tab?: number): string | undefined {
    return this.isOpen ? this.#tabs?.urlOf(tab) : undefined;
  }

  elementOf(ref: string): string | undefined {
    return this.isOpen ? this.#tabs?.elementOf(ref) : undefined;
  }

  async take(step: BrowserStep, gate: WebGate, signal: AbortSignal): Promise<View> {
    this.#cancelIdle();
    if (open.delete(this)) open.add(this);
    try {
      // A refusal needs no browser, and leaves the open pages under the gate that they have.
      if (opensUrl(step)) await unlessAborted(this.#guard.clear(new URL(step.url ?? ''), gate), signal);
      this.#traffic.follow(gate);
      const tabs = await unlessAborted((this.#started ??= this.#start()), signal);
      return await withController(signal, (controller) => this.#perform(step, tabs, controller));
    } finally {
      if (!this.#tabs?.size) await this.close();
      else if (this.isOpen)
        this.#cancelIdle = this.options.clock.after(BROWSER_LIMITS.idleMs, () => void this.close());
    }
  }

  close(): Promise<void> {
    open.delete(this);
    this.#cancelIdle();
    return (this.#closed ??= (async () => {
      await this.#started?.catch(ignore);
      await this.#launched?.close();
      this.#proxy?.close();
    })());
  }

  async #start(): Promise<Tabs> {
    if (!this.isOpen)
      throw new LanyardError('no_page', 'Other sessions took its place among the browsers. Try again.');
    const proxy = (this.#proxy = await serveProxy(this.#traffic));
    const { chromium } = (this.#launched = await launch(proxy.port, this.options.env));
    chromium.on('disconnected', () => void this.close());
    await this.#traffic.watch(chromium);
    const { width, height, actMs, navigateMs } = BROWSER_LIMITS;
    const context = await chromium.newContext({ viewport: { width, height }, acceptDownloads: false });
    context.setDefaultTimeout(actMs);
    context.setDefaultNavigationTimeout(navigateMs);
    context.on('page', (page) => page.on('websocket', (socket) => this.#traffic.onWebSocket(socket.url())));
    if (!isSandboxed) this.#note("Lanyard runs as root here, so pages run without Chromium's own sandbox.");
    return (this.#tabs = new Tabs(context, this.#note));
  }

  async #perform(step: BrowserStep, tabs: Tabs, controller: AbortController): Promise<View> {
    const { signal } = controller;
    const cancel = this.options.clock.after(BROWSER_LIMITS.stepMs, () => {
      const late = `The page did not answer in ${BROWSER_LIMITS.stepMs / 1000} seconds, so the browser was closed.`;
      controller.abort(new LanyardError('timeout', `${late} Begin again with navigate.`));
      void this.close();
    });
    tabs.answer = step.accept ? { text: step.action === 'type' ? undefined : step.text } : undefined;
    try {
      const found = await unlessAborted(act(step, { tabs, signal, note: this.#note }), signal);
      return { ...found, tabs: await tabs.list(), notes: this.#notes.take() };
    } catch (error) {
      signal.throwIfAborted();
      throw this.#failure(step, error);
    } finally {
      cancel();
      tabs.answer = undefined;
    }
  }

  #failure(step: BrowserStep, cause: unknown): LanyardError {
    if (cause instanceof LanyardError) return cause;
    const notes = this.#notes.take();
    const { refusal } = this.#traffic;
    if (refusal && (opensUrl(step) || step.action === 'back')) return refusal;
    if (/Download is starting/.test(complaintOf(cause)))
      return new LanyardError('download', unsaved(step.url ?? ''));
    return new LanyardError(
      'browser',
      [`${step.action} failed: ${complaintOf(cause)}.`, ...notes].join('\n'),
      { cause },
    );
  }
}
