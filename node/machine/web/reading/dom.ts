import { createDocument, type Document, type Element } from '@mixmark-io/domino';

export type { Document, Element };

// Readability iterates over the lists that domino gives, and the live ones have no iterator.
const sample = createDocument('<p>', true).documentElement;
for (const list of [sample.children, sample.querySelectorAll('p')]) {
  Object.defineProperty(Object.getPrototypeOf(list), Symbol.iterator, {
    value(this: ArrayLike<Element>) {
      return Array.prototype.slice.call(this).values();
    },
  });
}

/** As a browser parses it. Nothing is run or loaded. */
export const parse = (html: string): Document => createDocument(html, true);

export const all = (root: Element, selector: string): Element[] =>
  Array.from(root.querySelectorAll(selector));
