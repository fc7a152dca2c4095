// Keys, as models spell them. They are named as the web names them, and each system translates from that.

export const MODIFIERS = ['Control', 'Alt', 'Shift', 'Meta'] as const;
export type Modifier = (typeof MODIFIERS)[number];

const NAMED = [
  'Enter',
  'Tab',
  'Escape',
  'Backspace',
  'Delete',
  'Insert',
  'Space',
  'Home',
  'End',
  'PageUp',
  'PageDown',
  'ArrowUp',
  'ArrowDown',
  'ArrowLeft',
  'ArrowRight',
  ...Array.from({ length: 12 }, (_, at) => `F${at + 1}`),
  ...MODIFIERS,
];

const ALIASES = new Map(
  Object.entries({
    ctrl: 'Control',
    option: 'Alt',
    cmd: 'Meta',
    command: 'Meta',
    super: 'Meta',
    win: 'Meta',
    return: 'Enter',
    esc: 'Escape',
    del: 'Delete',
    up: 'ArrowUp',
    down: 'ArrowDown',
    left: 'ArrowLeft',
    right: 'ArrowRight',
    plus: '+',
    minus: '-',
  }),
);

export interface Chord {
  modifiers: Modifier[];
  /** A name such as `Enter`, or one ASCII character. */
  key: string;
}

export const KEY_FORM = 'must be a key or a chord, such as Enter, PageDown, F5, a or ctrl+shift+t';

function keyNamed(typed: string): string | undefined {
  if (/^[!-~]$/.test(typed)) return typed;
  const name = typed.toLowerCase().replaceAll('_', '');
  return ALIASES.get(name) ?? NAMED.find((known) => known.toLowerCase() === name);
}

const isModifier = (key: string | undefined): key is Modifier => MODIFIERS.includes(key as Modifier);

/** `undefined` if it is none. */
export function chordOf(text: string): Chord | undefined {
  const keys = text
    .trim()
    .split(/\+(?!$)/)
    .map((part) => keyNamed(part.trim()));
  const key = keys.pop();
  if (!key || !keys.every(isModifier)) return undefined;
  // People write ctrl+C and mean no Shift.
  const modifiers = MODIFIERS.filter((modifier) => keys.includes(modifier));
  return { modifiers, key: keys.length > 0 && key.length === 1 ? key.toLowerCase() : key };
}

/** One spelling for each chord, so that a rule about it holds. */
export const chordName = ({ modifiers, key }: Chord): string => [...modifiers, key].join('+');
