import fc from 'fast-check';
import { expect, test } from 'vitest';
import { textOf } from '../../../core/tools/encoding.ts';
import { project } from './project.ts';

const hex = (text: string) => Buffer.from(text, 'hex');
const ascii = (text: string) => Buffer.from(text, 'latin1');
const wide = (text: string) => Buffer.from(text, 'utf16le');

/** The bytes are GNU iconv's, for a sentence and for one word of it. */
const LEGACY = [
  {
    name: 'Shift_JIS',
    text: 'この関数はユーザーの設定を読み込んで、画面に表示します。',
    bytes:
      '82b182cc8ad6909482cd8386815b8355815b82cc90dd92e882f093c782dd8d9e82f182c5814189e696ca82c9955c8ea682b582dc82b78142',
    word: '表示',
    wordBytes: '955c8ea6',
  },
  {
    name: 'EUC-JP',
    text: 'この関数はユーザーの設定を読み込んで、画面に表示します。',
    bytes:
      'a4b3a4ceb4d8bff4a4cfa5e6a1bca5b6a1bca4cec0dfc4eaa4f2c6c9a4dfb9fea4f3a4c7a1a2b2e8cccca4cbc9bdbca8a4b7a4dea4b9a1a3',
    word: '設定',
    wordBytes: 'c0dfc4ea',
  },
  {
    name: 'GBK',
    text: '这个函数读取用户的设置，并显示在屏幕上。',
    bytes: 'd5e2b8f6baafcafdb6c1c8a1d3c3bba7b5c4c9e8d6c3a3acb2a2cfd4cabed4dac6c1c4bbc9cfa1a3',
    word: '设置',
    wordBytes: 'c9e8d6c3',
  },
  {
    name: 'Big5',
    text: '這個函數讀取用戶的設置，並顯示在螢幕上。',
    bytes: 'b36fadd3a8e7bcc6c5aaa8faa5cea4e1aabab35db86da141a8c3c5e3a5dca662bfc3b9f5a457a143',
    word: '設置',
    wordBytes: 'b35db86d',
  },
  {
    name: 'EUC-KR',
    text: '이 함수는 사용자의 설정을 읽고 화면에 표시합니다.',
    bytes:
      'c0cc20c7d4bcf6b4c220bbe7bfebc0dac0c720bcb3c1a4c0bb20c0d0b0ed20c8adb8e9bfa120c7a5bdc3c7d5b4cfb4d92e',
    word: '설정',
    wordBytes: 'bcb3c1a4',
  },
  {
    name: 'Windows-1251',
    text: 'Эта функция читает настройки пользователя.',
    bytes: 'ddf2e020f4f3edeaf6e8ff20f7e8f2e0e5f220ede0f1f2f0eee9eae820efeeebfce7eee2e0f2e5ebff2e',
    word: 'функция',
    wordBytes: 'f4f3edeaf6e8ff',
  },
  {
    name: 'KOI8-R',
    text: 'Эта функция читает настройки пользователя.',
    bytes: 'fcd4c120c6d5cecbc3c9d120dec9d4c1c5d420cec1d3d4d2cfcacbc920d0cfccd8dacfd7c1d4c5ccd12e',
    word: 'функция',
    wordBytes: 'c6d5cecbc3c9d1',
  },
  {
    name: 'Windows-1250',
    text: 'Tato funkce načte uživatelská nastavení a zobrazí je na obrazovce, pokud se podaří připojení.',
    bytes:
      '5461746f2066756e6b6365206e61e8746520759e69766174656c736be1206e6173746176656eed2061207a6f6272617aed206a65206e61206f6272617a6f7663652c20706f6b756420736520706f6461f8ed2070f869706f6a656eed2e',
    word: 'načte',
    wordBytes: '6e61e87465',
  },
  {
    name: 'Windows-1252',
    text: 'It’s “5 €” – isn’t it? We’re naïve, they’ve said…',
    bytes:
      '4974927320933520809420962069736e92742069743f205765927265206e61ef76652c2074686579927665207361696485',
    word: '€',
    wordBytes: '80',
  },
];

test.each(LEGACY)(
  'a file in $name is read, and an edit writes $name',
  async ({ text, bytes, word, wordBytes }) => {
    const p = project();
    const file = (value: Buffer) =>
      Buffer.concat([ascii('// '), hex(bytes), ascii('\r\nconst label = "'), value, ascii('";\r\n')]);
    p.write('a.js', file(ascii('old')));
    expect(await p.text('file_read', { path: 'a.js', limit: 1 })).toContain(`1\t// ${text}\n`);
    await p.value('file_edit', { path: 'a.js', old_string: 'old', new_string: word });
    expect(p.bytes('a.js')).toEqual(file(hex(wordBytes)));
    await p.call('file_write', { path: 'a.js', content: `${text}\n` });
    expect(p.bytes('a.js')).toEqual(Buffer.concat([hex(bytes), ascii('\r\n')]));
  },
);

test('a file too short to judge is read as it declares', async () => {
  const p = project();
  p.write('a.py', Buffer.concat([ascii('# -*- coding: cp932 -*-\n'), hex('955c')]));
  p.write('a.xml', Buffer.concat([ascii('<?xml version="1.0" encoding="ISO-8859-15"?>\n'), hex('a4')]));
  expect(await p.value('file_read', { path: 'a.py', offset: 2 })).toBe('表');
  expect(await p.value('file_read', { path: 'a.xml', offset: 2 })).toBe('€');
});

test.each(['name,city\nJosé,Málaga\nZoë,Köln\nRenée,Besançon\nSøren,Århus\n', 'äöü ÄÖÜß éèê àùç\n'])(
  'Western text is not taken for another script: %j',
  async (text) => {
    const p = project();
    p.write('a.csv', ascii(text));
    expect(await p.value('file_read', { path: 'a.csv' })).toBe(text);
  },
);

test('text is the same however it was saved, and 16-bit numbers are not text', async () => {
  const text = 'key=é\r\n';
  const forms = [text, `\ufeff${text}`].flatMap((form) => [
    Buffer.from(form),
    wide(form),
    wide(form).swap16(),
  ]);
  for (const bytes of [...forms, ascii(text)]) expect(textOf(bytes)).toBe(text);
  const p = project();
  p.write('samples', Buffer.from(Uint16Array.from({ length: 500 }, (_, at) => at % 128).buffer));
  expect(await p.text('file_read', { path: 'samples' })).toMatch(/binary/);
});

test('a stray NUL does not make text binary, and binary data needs none', async () => {
  const p = project();
  p.write('export.csv', 'name,city\nRenée\0,old\nSøren,Århus\n');
  await p.value('file_edit', { path: 'export.csv', old_string: 'old', new_string: 'new' });
  expect(p.read('export.csv')).toBe('name,city\nRenée\0,new\nSøren,Århus\n');
  p.write('key.bin', Buffer.from(Array.from({ length: 500 }, (_, at) => ((at * 7) % 255) + 1)));
  expect(await p.text('file_read', { path: 'key.bin' })).toMatch(/binary/);
});

const [JAPANESE] = LEGACY;
const UNICODE = ['a', ' ', 'é', '日', '🙂', '\ufeff'];

/** `head` settles the encoding. `noise` is what may lie around a match, damaged bytes included. */
const SAVED = [
  ...['', '\ufeff'].map((bom) => ({
    save: (text: string) => Buffer.from(text),
    head: Buffer.from(`${bom}${'é'.repeat(80)}`),
    letter: Buffer.from('ü'),
    noise: [...UNICODE.map((text) => Buffer.from(text)), ...['ff', 'c3', 'e697', '80'].map(hex)],
  })),
  ...['', '\ufeff'].flatMap((bom) =>
    [wide, (text: string) => wide(text).swap16()].map((save) => ({
      save,
      head: save(bom + 'a'.repeat(80)),
      letter: save('ü'),
      // Across their boundary, the last two hold the bytes of "<".
      noise: [...UNICODE, '\ud800', '\udc00', '\u3c41\u4100', '\u4100\u3c41'].map(save),
    })),
  ),
  {
    save: ascii,
    head: ascii('café '.repeat(40)),
    letter: ascii('ü'),
    noise: ['61', 'e9', '93', '81', 'ff'].map(hex),
  },
  // 955c is 表, whose second byte is a backslash.
  {
    save: ascii,
    head: hex(JAPANESE!.bytes.repeat(4)),
    letter: hex('955c'),
    text: '表',
    noise: ['61', '955c', '955c3c', 'b1', '8120'].map(hex),
  },
];

test('an edit changes no byte outside its match', async () => {
  const p = project();
  const cases = fc
    .record({ saved: fc.constantFrom(...SAVED), isCr: fc.boolean(), all: fc.boolean() })
    .chain(({ saved, isCr, all }) => {
      const ends = fc.constantFrom(...(isCr ? ['\r'] : ['\n', '\r\n']));
      const gap = fc.array(
        fc.oneof(fc.constantFrom(...saved.noise), fc.oneof(ends, fc.constant('\r')).map(saved.save)),
        { maxLength: 8 },
      );
      const words = fc.string({ unit: fc.constantFrom('b', '\t', '$&', '\n'), maxLength: 5 });
      return fc.record({
        saved: fc.constant(saved),
        first: gap,
        places: fc.array(fc.record({ end: ends, gap }), { minLength: 1, maxLength: all ? 4 : 1 }),
        from: words,
        to: words,
        replace_all: fc.constant(all),
      });
    });
  await fc.assert(
    fc.asyncProperty(cases, async ({ saved, first, places, from, to, replace_all }) => {
      const { save, head, letter } = saved;
      const file = (open: string, rest: string) =>
        Buffer.concat([
          head,
          ...first,
          ...places.flatMap(({ end, gap }) => [save(open), letter, save(rest.replaceAll('\n', end)), ...gap]),
        ]);
      const shown = 'text' in saved ? saved.text : 'ü';
      p.write('a.txt', file('\\<', `\n${from}>`));
      const edit = {
        path: 'a.txt',
        old_string: `\\<${shown}\n${from}>`,
        new_string: `[${shown}${to}]`,
        replace_all,
      };
      await p.value('file_read', { path: 'a.txt' });
      expect(await p.value('file_edit', edit)).toMatchObject({ replacements: places.length });
      expect(p.bytes('a.txt').toString('hex')).toBe(file('[', `${to}]`).toString('hex'));
    }),
    { seed: 7, numRuns: 400 },
  );
});

test('half of a character is never a match', async () => {
  const p = project();
  const file = (slash: string) => Buffer.concat([hex(JAPANESE!.bytes), hex('955c'), ascii(` a${slash}b`)]);
  p.write('a.txt', file('\\'));
  await p.value('file_edit', { path: 'a.txt', old_string: '\\', new_string: '/', replace_all: true });
  expect(p.bytes('a.txt')).toEqual(file('/'));
});
