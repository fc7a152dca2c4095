import * as z from 'zod';
import * as fields from '../fields.ts';
import { address } from '../web/address.ts';
import { direction, key, needing } from './action-fields.ts';
import { BROWSER_LIMITS } from './limits.ts';

const action = z.enum([
  'navigate',
  'snapshot',
  'click',
  'hover',
  'type',
  'press',
  'select',
  'scroll',
  'wait',
  'back',
  'new_tab',
  'tab',
  'close_tab',
  'screenshot',
  'console',
  'evaluate',
  'close',
]);

const text = fields.text(BROWSER_LIMITS.textLength);

/** It becomes part of a selector, so it can be nothing else. */
const ref = z
  .string()
  .transform((typed) => typed.trim().replace(/^\[?ref=|\]$/g, ''))
  .refine((name) => /^(f\d{1,9})?e\d{1,9}$/.test(name), 'must be a ref from the last snapshot, such as e12');

export const browserInput = z
  .object({
    action,
    url: address.optional(),
    ref: ref.optional(),
    text: text.optional(),
    submit: z.boolean().optional(),
    key,
    values: z.array(text).optional(),
    direction,
    code: text.optional(),
    accept: z.boolean().optional(),
    tab: fields.count,
    ms: fields.count,
    offset: fields.count,
    node: fields.node,
  })
  .superRefine(
    needing<z.infer<typeof action>>({
      navigate: ['url'],
      new_tab: ['url'],
      click: ['ref'],
      hover: ['ref'],
      type: ['ref', 'text'],
      press: ['key'],
      select: ['ref', 'values'],
      evaluate: ['code'],
    }),
  );

export type BrowserStep = z.infer<typeof browserInput>;

export const opensUrl = ({ action }: BrowserStep): boolean => action === 'navigate' || action === 'new_tab';

/** The tab that a step is about, if it is not the current one. */
export const tabOf = ({ action, tab }: BrowserStep): number | undefined =>
  action === 'tab' || action === 'close_tab' ? tab || undefined : undefined;

/** A step in a few words, with all that it would enter into a page. `element` is what its ref names. */
export function wordsOf(step: BrowserStep, element?: string): string {
  const { action, text, submit, key, values, direction, code, accept } = step;
  const ref = element ? `${element} (${step.ref})` : step.ref;
  const quoted = text === undefined ? undefined : JSON.stringify(text);
  const details: Partial<Record<BrowserStep['action'], unknown[]>> = {
    click: [ref],
    hover: [ref],
    type: [quoted, 'into', ref, submit && 'and submit'],
    press: [key, ref && 'in', ref],
    select: [JSON.stringify(values), 'in', ref],
    scroll: [direction, ref],
    screenshot: [ref],
    wait: [quoted],
    tab: [tabOf(step)],
    close_tab: [tabOf(step)],
    evaluate: [code],
  };
  const answer = accept && ['and accept a dialog', action !== 'type' && quoted];
  return [action, details[action], answer].flat().filter(Boolean).join(' ');
}
