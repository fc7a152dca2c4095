import { expect, test } from 'vitest';
import { pdfOf } from '../../support/pdf.ts';
import { project } from './project.ts';

function withPdf(bytes: Buffer) {
  const p = project();
  p.write('a.pdf', bytes);
  return {
    shown: (input = {}) => p.call('file_read', { path: 'a.pdf', ...input }),
    value: (input = {}) => p.value('file_read', { path: 'a.pdf', ...input }),
  };
}

test('a short PDF is both text and an attachment, and a script gets its pages', async () => {
  const bytes = pdfOf([['Invoice 7', 'Total: 12'], [], ['Terms']]);
  const { shown, value } = withPdf(bytes);
  expect(await shown()).toMatchObject({
    text: 'a.pdf is a PDF of 3 pages, and is attached.\n\n[Page 1]\nInvoice 7\nTotal: 12\n\n[Page 2]\n(no text)\n\n[Page 3]\nTerms',
    attachments: [{ type: 'application/pdf', data: bytes.toString('base64') }],
  });
  expect((await shown({ offset: 3 })).text).toBe('a.pdf is a PDF of 3 pages.\n\n[Page 3]\nTerms');
  expect(await value()).toBe('Invoice 7\nTotal: 12\f\fTerms');
  expect(await value({ offset: 3, limit: 5 })).toBe('Terms');
  expect((await shown({ offset: 4 })).text).toMatch(/only 3 pages/);
});

test('a long PDF is text alone, and its offsets show every page once', async () => {
  const { shown } = withPdf(
    pdfOf(Array.from({ length: 30 }, (_, at) => [`No. ${at + 1}`, ...Array(50).fill('word '.repeat(12))])),
  );
  const seen: number[] = [];
  for (let offset: string | undefined = '1'; offset;) {
    const { text, attachments }: any = await shown({ offset });
    expect(attachments).toBeUndefined();
    seen.push(...[...text.matchAll(/\[Page (\d+)\]\nNo\. \1\n/g)].map(([, number]) => Number(number)));
    offset = /offset (\d+)/.exec(text)?.[1];
  }
  expect(seen).toEqual(Array.from({ length: 30 }, (_, at) => at + 1));
});

test('a PDF with no text is attached and says why, and a damaged one is an error to a script', async () => {
  expect(await withPdf(pdfOf(Array(30).fill([]))).shown()).toMatchObject({
    text: expect.stringMatching(/attached[^]*scans/),
    attachments: [{ type: 'application/pdf' }],
  });
  await expect(withPdf(Buffer.from('%PDF-1.4\nrubbish')).value()).rejects.toThrow(/cannot be read/);
});
