import Turndown from 'turndown';
import { all, type Element } from './dom.ts';

const converter = new Turndown({ headingStyle: 'atx', bulletListMarker: '-', hr: '---' });
// The text is read, not drawn, and a backslash in `snake_case` would be copied into code.
converter.escape = (text) => text;

function rule(filter: string[], replacement: (content: string, element: Element) => string): void {
  converter.addRule(filter.join(), {
    filter: (element: Element) => filter.includes(element.nodeName.toLowerCase()),
    replacement,
  });
}

const flat = (text: string): string => text.replace(/\s+/g, ' ').trim();
const target = (url: string): string => url.replaceAll('(', '%28').replaceAll(')', '%29');

rule(['a'], (content, link) => {
  const href = link.getAttribute('href');
  if (!href) return content;
  return flat(content) && `[${flat(content)}](${target(href)})`;
});

rule(['img'], (_content, image) => {
  const [alt, source] = [flat(image.getAttribute('alt') ?? ''), image.getAttribute('src')];
  return alt && source ? `![${alt}](${target(source)})` : alt;
});

rule(['del', 's'], (content) => `~~${content}~~`);

rule(['pre'], (_content, block) => {
  const code = block.textContent.replace(/\n$/, '');
  const language = block.getAttribute('lang') ?? '';
  const longest = (code.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = '`'.repeat(longest + 1);
  return `\n\n${fence}${language}\n${code}\n${fence}\n\n`;
});

const MOST_COLUMNS = 100;
const grids = new WeakMap<Element, boolean>();

/** A table that only lays out the page, or holds blocks of code, is read cell after cell. */
function isInGrid(element: Element): boolean {
  const table = element.closest('table');
  if (!table) return false;
  if (!grids.has(table))
    grids.set(table, !table.querySelector('table, pre, h1, h2, h3') && all(table, 'tr').length > 1);
  return grids.get(table) === true;
}

const spanOf = (cell: Element): number =>
  Math.min(MOST_COLUMNS, Math.max(1, Number.parseInt(cell.getAttribute('colspan') ?? '') || 1));

// Turndown hands an empty element to no rule, so empty cells are given a mark to keep their place.
const EMPTY = '\u2060';

rule(['th', 'td'], (content, cell) => {
  const text = content.replace(EMPTY, '');
  return isInGrid(cell)
    ? ` ${flat(text).replaceAll('|', '\\|')} ${'|'.repeat(spanOf(cell))}`
    : `\n\n${text}\n\n`;
});
rule(['tr'], (content, row) => (isInGrid(row) ? `\n|${content}\n` : content));
rule(['thead', 'tbody', 'tfoot'], (content) => content);
rule(['caption'], (content) => `${flat(content)}\n\n`);
rule(['table'], (content, table) => {
  if (!isInGrid(table)) return `\n\n${content}\n\n`;
  const cells = Array.from(table.querySelector('tr')?.children ?? []);
  const columns = cells.reduce((sum, cell) => sum + spanOf(cell), 0);
  return `\n\n${content.replace(/^\|.*$/m, (head) => `${head}\n|${' --- |'.repeat(columns)}`)}\n\n`;
});

/** Leaves each block of code as bare text, with its language in `lang`. It comes first, as Readability rearranges markup. */
export function flattenCode(root: Element): void {
  for (const block of all(root, 'pre')) {
    for (const lineBreak of all(block, 'br')) lineBreak.replaceWith('\n');
    for (const line of all(block, 'code + code, div + div')) {
      if (!line.previousSibling?.textContent.endsWith('\n')) line.before('\n');
    }
    const classes = [block.querySelector('code'), block, block.parentNode].map(
      (element) => element?.className,
    );
    block.setAttribute(
      'lang',
      /\b(?:language|lang|highlight-source)-([\w+#-]+)/.exec(classes.join(' '))?.[1] ?? '',
    );
    const { textContent } = block;
    block.textContent = textContent;
  }
}

export function markdownOf(root: Element): string {
  // The marks that link headings to themselves.
  for (const link of all(root, 'a:not([href])'))
    if (/^\s*[#¶§🔗\u200b]\s*$/u.test(link.textContent)) link.remove();
  for (const cell of all(root, 'th, td')) {
    if (!cell.textContent.trim() && !cell.querySelector('img')) cell.textContent = EMPTY;
  }
  return converter.turndown(root).toWellFormed();
}
