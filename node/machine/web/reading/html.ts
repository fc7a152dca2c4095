// Finds what is worth reading in a page.
import { Readability } from '@mozilla/readability';
import { all, type Document, type Element, parse } from './dom.ts';
import { flattenCode, markdownOf } from './markdown.ts';

const UNSEEN =
  'script, style, template, svg, canvas, iframe, object, link, input, select, pre button, dialog:not([open])';
/** Not a closed tab or fold, nor what React streams in as `S:1`: those are part of the text. */
const HIDDEN =
  '[hidden]:not([role=tabpanel]):not([hidden=until-found]):not([id^="S:"]), [style*="display:none"], [style*="display: none"]';
const FURNITURE = 'nav, [role=navigation], [role=banner], [role=contentinfo], [role=search], body > footer';
/** Readability is made for articles. If it keeps less of a page than this, the page is something else. */
const LEAST_SHARE = 0.5;
/** It is slow on a huge page, where the furniture is a small part anyway. */
const MOST_ELEMENTS = 5000;

const sizeOf = (element: Element): number => element.textContent.replace(/\s+/g, '').length;

export function readHtml({ html, url, isWhole }: { html: string; url: string; isWhole: boolean }): {
  title: string;
  markdown: string;
} {
  const document = parse(html);
  const { title } = document;
  const body = document.body ?? document.documentElement;
  resolveLinks(document, url);
  for (const element of all(body, isWhole ? UNSEEN : `${UNSEEN}, ${HIDDEN}`)) element.remove();
  flattenCode(body);
  return { title, markdown: markdownOf(isWhole ? body : mainOf(document, body)) };
}

function resolveLinks(document: Document, url: string): void {
  const given = document.querySelector('base[href]')?.getAttribute('href') ?? '';
  const base = URL.canParse(given, url) ? new URL(given, url).href : url;
  for (const element of all(document, 'a[href], img[src]')) {
    const name = element.nodeName === 'IMG' ? 'src' : 'href';
    const target = element.getAttribute(name) ?? '';
    // A link within the page, a script or an inlined image leads nowhere that can be fetched.
    const whole = !target.startsWith('#') && URL.canParse(target, base) ? new URL(target, base).href : '';
    if (/^(https?|mailto):/.test(whole)) element.setAttribute(name, whole);
    else element.removeAttribute(name);
  }
}

function mainOf(document: Document, body: Element): Element {
  const furniture = all(body, FURNITURE).filter((element) => !element.parentNode.closest(FURNITURE));
  // A page of nothing but links, such as a table of contents, is left as it is.
  const rest = sizeOf(body) - furniture.reduce((sum, element) => sum + sizeOf(element), 0);
  if (rest < sizeOf(body) * 0.05 && rest < 200) return body;
  for (const element of furniture) element.remove();

  const marked = all(body, 'main, [role=main]').find((element) => sizeOf(element) > rest * 0.1);
  if (marked) return marked;
  if (all(body, '*').length > MOST_ELEMENTS) return body;
  const article = articleOf(document);
  const keepsAll = (selector: string): boolean =>
    all(article ?? body, selector).length >= all(body, selector).length;
  return article && sizeOf(article) >= rest * LEAST_SHARE && keepsAll('pre') && keepsAll('th')
    ? article
    : body;
}

function articleOf(document: Document): Element | undefined {
  try {
    const options = { serializer: (node: unknown) => node as Element };
    // Domino throws when it is asked for this, and the links are whole already.
    const copy = Object.defineProperty(document.cloneNode(true), 'baseURI', { value: undefined });
    return new Readability(copy, options).parse()?.content ?? undefined;
  } catch {
    return undefined; // The whole page is still good to read.
  }
}
