// What the tools that drive a browser or a screen need of a machine.
import type { Bytes } from '../../util/bytes.ts';
import type { Json } from '../../util/json.ts';
import type { WebGate } from '../web/machine.ts';
import type { BrowserStep } from './browser-input.ts';
import type { Chord } from './keys.ts';

export interface Desktop {
  /** With a fresh profile and no page. */
  openBrowser(): Promise<Browser>;
  /** Why the screen cannot be used here and what would mend that, or `undefined` if it can. */
  screenProblem(): string | undefined;
  screen(): Promise<Screen>;
}

export type Tab = { tab: number; url: string; title: string; current: boolean };

/** The browser after a step. */
export interface View {
  tabs: Tab[];
  /** What happened beside the step: dialogs, downloads and requests that were refused. */
  notes: string[];
  snapshot?: string;
  /** A PNG. */
  screenshot?: Bytes;
  console?: string[];
  value?: Json;
}

export interface Browser {
  /** It closes by itself when it is left alone. */
  readonly isOpen: boolean;
  /** The web address of the current tab, unless one is named. */
  urlOf(tab?: number): string | undefined;
  /** The role and name that the current tab's last snapshot gave `ref`, such as `button "Go"`. */
  elementOf(ref: string): string | undefined;
  /** `gate` judges what its pages ask for, until the next step. */
  take(step: BrowserStep, gate: WebGate, signal: AbortSignal): Promise<View>;
  close(): Promise<void>;
}

export interface Point {
  x: number;
  y: number;
}

export interface Size {
  width: number;
  height: number;
}

export type Direction = 'up' | 'down' | 'left' | 'right';

/** Points are in the units of `Screen.size`. */
export type Gesture =
  | { kind: 'move'; at: Point }
  | { kind: 'click'; at: Point; button: 'left' | 'right'; times: number }
  | { kind: 'drag'; at: Point; to: Point }
  | { kind: 'scroll'; at: Point; direction: Direction; notches: number }
  | { kind: 'type'; text: string }
  | { kind: 'key'; chord: Chord };

export interface Screen {
  size(): Promise<Size>;
  /** A PNG, which may have more pixels than `size` has units. */
  capture(): Promise<Bytes>;
  /** It is never cut short, which could leave a key or a button down. */
  perform(gesture: Gesture): Promise<void>;
}
