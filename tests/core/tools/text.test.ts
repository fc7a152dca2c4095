import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Excerpt } from '../../../core/tools/excerpt.ts';
import { PlainText } from '../../../core/tools/shell/plain-text.ts';

test('an excerpt is the whole text, or its start and end with a true count of the rest', () => {
  const piece = fc.string({ unit: fc.constantFrom('a', 'b', '🙂') });
  fc.assert(
    fc.property(fc.array(piece), fc.integer({ min: 4, max: 40 }), (pieces, limit) => {
      const excerpt = new Excerpt(limit);
      for (const text of pieces) excerpt.add(text);
      const whole = pieces.join('');
      if (whole.length <= limit) return void expect(excerpt.toString()).toBe(whole);
      const [start, note, end] = excerpt.toString().split('\n');
      expect([whole.startsWith(start), whole.endsWith(end), excerpt.toString().isWellFormed()]).not.toContain(
        false,
      );
      expect(start.length + parseInt(note.slice(1)) + end.length).toBe(whole.length);
      expect(start.length + end.length).toBeLessThanOrEqual(limit);
    }),
    { seed: 3 },
  );
});

test('terminal codes are removed wherever the text is split', () => {
  const text = '\x1b[1;38;5;9mred\x1b(B\x1b[m \x1b]8;;file:///a\x1b\\link\x1b]8;;\x07\x1b[2K [ok]';
  for (let at = 0; at <= text.length; at++) {
    const plain = new PlainText();
    expect(plain.next(text.slice(0, at)) + plain.next(text.slice(at))).toBe('red link [ok]');
  }
});
