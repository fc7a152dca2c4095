// Reads and edits the text of a settings file: JSON with comments.
import { diffChars } from 'diff';
import { applyEdits, modify, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { MAX_RULES, parseRule } from '../policy/rules.ts';
import { figure } from '../tools/wording.ts';
import { LanyardError, messageOf } from '../util/errors.ts';
import type { Json } from '../util/json.ts';
import { type Key, keyOf, KEYS, plainKey, SETTINGS, type Written } from './config.ts';

const VERSION = 1;
const GROUPS = [...new Set(KEYS.flatMap((key) => key.split('.').slice(0, -1)))];
/** Claude Code's, which Lanyard has no use for. */
const PASSED_OVER = ['permissions.additionaldirectories'];
/** The most letters that a slip adds and drops. Two that swap places count as two. */
const SLIP = 2;

class Fault extends Error {
  constructor(
    readonly offset: number,
    message: string,
  ) {
    super(message);
  }
}

/** Throws `bad_settings`, with the file and the line. */
export function parseSettings(text: string, file: string, tools: readonly string[]): Written {
  try {
    const written: Record<string, unknown> = {};
    for (const { key, value } of entriesOf(text)) {
      const [earlier, next] = [written[key], valueOf(key, value, tools)];
      // A list that is given twice counts twice: JSON's "the last one wins" would drop deny rules.
      if (next !== undefined) written[key] = Array.isArray(earlier) ? earlier.concat(next) : next;
    }
    return written;
  } catch (error) {
    const fault =
      error instanceof Fault
        ? error
        : new Fault(0, error instanceof RangeError ? 'It is nested too deeply.' : messageOf(error));
    const line = text.slice(0, fault.offset).split(/\r\n?|\n/).length;
    throw new LanyardError(
      'bad_settings',
      `${file}, line ${line}: ${fault.message} No tool runs until the file is mended.`,
      { cause: fault.message },
    );
  }
}

/** The text with one setting changed, or with `undefined`, taken out. Comments and layout stay. */
export function withSetting(text: string, key: Key, value: Json | undefined): string {
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  const formattingOptions = {
    insertSpaces: !indent.includes('\t'),
    tabSize: indent.length,
    eol: text.includes('\r\n') ? '\r\n' : '\n',
  };
  const whole = parseTree(text) ? text : `${text}${/[^\n]$/.test(text) ? '\n' : ''}{}\n`;
  const entries = entriesOf(whole);
  const [known, twice] = entries.filter((entry) => entry.key === key);
  if (twice)
    throw new LanyardError(
      'bad_settings',
      `${key} is given twice in the file. The owner can merge the two by hand.`,
    );
  const [group = '', ...rest] = key.split('.');
  const sibling = entries.find((entry) => entry.path.length > 1 && entry.key.startsWith(`${group}.`));
  const path = known?.path ?? [sibling?.path[0] ?? group, ...rest];
  return applyEdits(whole, modify(whole, path, value, { formattingOptions }));
}

interface Entry {
  key: Key;
  /** As it is spelt in the file. */
  path: string[];
  value: Node;
}

function entriesOf(text: string): Entry[] {
  const errors: ParseError[] = [];
  // What editors and web pages put in place of spaces counts as a space, so that offsets stay.
  const spaced = text.replace(
    /"(?:[^"\\\n]|\\.)*"|([\u00a0\u200b\ufeff]|\p{Cc}(?<!\s)$)/gu,
    (all, odd?: string) => (odd ? ' ' : all),
  );
  // So does the fence around text that was copied from a chat.
  const bare = spaced.replace(/^```\w*$/gm, (fence) => ' '.repeat(fence.length));
  const root = parseTree(bare, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors[0]) {
    const what = printParseErrorCode(errors[0].error)
      .replace(/(?<=.)[A-Z]/g, ' $&')
      .toLowerCase();
    throw new Fault(errors[0].offset, `This is not JSON (${what}).`);
  }
  return root ? entriesIn(root, []) : [];
}

function entriesIn(object: Node, above: string[]): Entry[] {
  if (object.type === 'null') return [];
  if (object.type !== 'object')
    throw new Fault(object.offset, `${above[0] ?? 'The file'} must be an object, in { and }.`);
  return (object.children ?? []).flatMap(({ children }): Entry[] => {
    const [name, value] = children as [Node, Node];
    const path = [...above, name.value as string];
    const full = path.join('.');
    const key =
      keyOf(full) ??
      (plainKey(full) === 'sandbox' && value.type === 'boolean' ? 'sandbox.enabled' : undefined);
    if (key) return [{ key, path, value }];
    if (GROUPS.some((group) => plainKey(group) === plainKey(full))) return entriesIn(value, path);
    if (full === 'v' && value.value > VERSION)
      throw new Fault(value.offset, 'It is for a later version of Lanyard. Upgrade Lanyard.');
    const meant = meantBy(path, value);
    if (!meant.length) return [];
    throw new Fault(
      name.offset,
      `There is no setting ${JSON.stringify(full.slice(0, 100))}. Use one of: ${meant.join(', ')}.`,
    );
  });
}

/** What an unknown name may be a slip for. The others are remarks, or for other programs and later versions. */
function meantBy(path: string[], value: Node): Key[] {
  const name = plainKey(path.join('.'));
  if (PASSED_OVER.includes(name)) return [];
  const isNear = (known: string): boolean =>
    Boolean(diffChars(plainKey(known), name, { maxEditLength: SLIP }));
  const near = KEYS.filter((key) => isNear(key) || isNear(key.split('.')[0] as string));
  const holdsRules =
    /^(allow|ask|deny|denied)(ed)?(tools)?$/.test(name) ||
    (name.startsWith('permissions.') && value.type === 'array');
  return holdsRules ? KEYS.filter((key) => SETTINGS[key].type === 'rules') : near;
}

function valueOf(key: Key, node: Node, tools: readonly string[]): unknown {
  const { type } = SETTINGS[key];
  const fault = (at: Node, should: string): Fault => new Fault(at.offset, `${key} must be ${should}.`);
  if (node.type === 'null') return undefined;
  if (type === 'rules' || type === 'list') {
    const items = node.type === 'array' ? (node.children ?? []) : [node];
    if (items.length > MAX_RULES) throw fault(node, `a list of at most ${figure(MAX_RULES)}`);
    return items.flatMap((item) => {
      if (item.type !== 'string') throw fault(item, 'a list of texts in quotes');
      const text = (item.value as string).trim();
      try {
        if (text && type === 'rules') parseRule({ action: 'deny', text, source: '' }, tools);
      } catch (error) {
        throw new Fault(item.offset, messageOf(error));
      }
      return text || [];
    });
  }
  const text = String(node.value).normalize('NFKC').trim();
  if (text === '') return undefined;
  if (type === 'url') {
    if (/^https?:\/\//i.test(text) && URL.canParse(text)) return text;
    throw fault(node, 'an address that begins with http:// or https://');
  }
  const choices = type === 'switch' ? ['true', 'false'] : type;
  const choice = choices.find((known) => known === text.toLowerCase().replace(/\.$/, ''));
  if (!choice) throw fault(node, `one of: ${choices.join(', ')}`);
  return type === 'switch' ? choice === 'true' : choice;
}
