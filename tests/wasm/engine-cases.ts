// What every ScriptEngine must do. Each host's test file runs these cases.
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import {
  SCRIPT_PRESETS,
  type ScriptCall,
  type ScriptEngine,
  type ScriptLimits,
} from '../../core/tools/script-engine.ts';

interface Options extends Partial<ScriptLimits> {
  signal?: AbortSignal;
  args?: any;
  /** What `tools.work` does. */
  work?(call: ScriptCall): Promise<any>;
}

const MB = 1024 * 1024;
const NEST = 'let deep = []; for (let i = 0; i < 1e5; i++) deep = [deep];';
const forever = () => new Promise<never>(() => {});

function gate() {
  let open!: () => void;
  return { opened: new Promise<void>((resolve) => (open = resolve)), open };
}

export function engineCases(engine: () => ScriptEngine) {
  async function run(
    code: string,
    { signal = new AbortController().signal, work, args, ...limits }: Options = {},
  ) {
    const calls: ScriptCall[] = [];
    const outcome = await engine().run({
      code,
      args,
      tools: ['echo', 'fail', 'work'],
      limits: { ...SCRIPT_PRESETS.quick, timeoutMs: 60_000, ...limits },
      signal,
      async call(call) {
        calls.push(call);
        if (call.tool === 'fail') throw new Error('No such file.');
        return call.tool === 'work' ? work!(call) : call.input;
      },
    });
    return { ...outcome, calls };
  }

  async function outputOf(code: string, options?: Options) {
    const outcome = await run(code, options);
    expect(outcome).toMatchObject({ success: true });
    return outcome.output;
  }

  async function reasonOf(code: string, options?: Options) {
    const outcome = await run(code, options);
    expect(outcome).toMatchObject({ success: false });
    return outcome.output;
  }

  describe('results', () => {
    test.each([
      ['a string is returned as it is', 'return "a \\"b\\""', 'a "b"'],
      ['any other value becomes JSON', 'return { a: [1, null, false] }', '{"a":[1,null,false]}'],
      ['an empty script returns null', '', 'null'],
      ['a script may end in a comment', 'return 0 // done', '0'],
      ['console calls do no harm', 'console.log(1); console.table([]); return "ok"', 'ok'],
      ['deep recursion within the limit works', 'const f = (n) => n && f(n - 1) + 1; return f(800)', '800'],
    ])('%s', async (_, code, output) => {
      expect(await outputOf(code)).toBe(output);
    });

    test('a script reads its input from args, which is empty if none is given and may be shadowed', async () => {
      expect(await outputOf('return args.who', { args: { who: 'a"\0😀' } })).toBe('a"\0😀');
      expect(await outputOf('return args')).toBe('{}');
      expect(await outputOf('const args = 5; return args')).toBe('5');
    });

    test('a script that logs and returns nothing is told to return', async () => {
      expect(await outputOf('console.log(42)')).toMatch(/console output is not kept\. Return/);
    });

    test.each(['const a = {}; a.a = a; return a', 'return { n: 1n }', 'return () => 1'])(
      'a value with no JSON form is refused: %s',
      async (code) => {
        expect(await reasonOf(code)).toMatch(/return value cannot become JSON.*no cycle, BigInt or function/);
      },
    );

    test.each([
      ['new Map([["a", new Set([1, 2])]])', '{"a":[1,2]}'],
      ['new Map([[1, 2], ["1", 3]])', '[[1,2],["1",3]]'],
      ['[new Map([["a", 1]]).keys(), /a/g]', '[["a"],"/a/g"]'],
      ['Object.assign(new TypeError("e"), { code: 5 })', '{"name":"TypeError","message":"e","code":5}'],
      ['(await Promise.allSettled([tools.fail()]))[0].reason', '{"name":"Error","message":"No such file."}'],
      ['tools.echo({ all: new Set([1]) })', '{"all":[1]}'],
      ['JSON.stringify(new Set([1]))', '{}'],
    ])('what JSON has no form for keeps its content on the way out: %s', async (value, output) => {
      expect(await outputOf(`return ${value}`)).toBe(output);
    });

    test('a promise or a buffer inside the return value is refused', async () => {
      expect(await reasonOf('return { r: tools.echo() }')).toMatch(/holds a promise.*Await it/);
      expect(await reasonOf('return [new ArrayBuffer(1)]')).toMatch(/cannot become JSON.*ArrayBuffer/);
    });

    test('NUL, emoji and lone surrogates pass both ways unchanged', async () => {
      const text = 'a\0b 😀 é \ud800 \u2028\r\n';
      const code = 'const text = await tools.work(); await tools.echo({ text }); return text';
      const { output, calls } = await run(code, { work: async () => text });
      expect([output, calls[1].input]).toEqual([text, { text }]);
    });

    test('the host is out of reach', async () => {
      const code = `const names = ['process', 'require', 'fetch', 'postMessage', 'WebAssembly', 'host'];
        return names.filter((name) => tools.echo.constructor('return typeof ' + name)() !== 'undefined')`;
      expect(await outputOf(code)).toBe('[]');
    });

    test('a script sees nothing of the one before it', async () => {
      await outputOf('globalThis.left = Object.prototype.behind = 1');
      expect(await outputOf('return [typeof left, typeof {}.behind]')).toBe('["undefined","undefined"]');
    });

    test('a script that replaces JSON can still call and return', async () => {
      expect(await outputOf('JSON.parse = JSON.stringify = null; return tools.echo([1])')).toBe('[1]');
    });

    test('two scripts run side by side', async () => {
      const { opened, open } = gate();
      const first = outputOf('await tools.work(); return 1', { work: () => opened });
      const second = outputOf('await tools.work(); return 2', { work: async () => open() });
      expect(await Promise.all([first, second])).toEqual(['1', '2']);
    });
  });

  describe('calls', () => {
    test('calls are numbered in order, and an input left out is empty', async () => {
      const { calls } = await run('await tools.echo({ a: 1 }); await tools.echo()');
      expect(calls).toMatchObject([
        { ordinal: 1, tool: 'echo', input: { a: 1 } },
        { ordinal: 2, tool: 'echo', input: {} },
      ]);
    });

    test('calls under Promise.all are under way at once, and may end in any order', async () => {
      const gates = [gate(), gate(), gate()];
      async function work({ ordinal, input }: ScriptCall) {
        await gates[ordinal]?.opened;
        gates[ordinal - 1].open();
        return input;
      }
      expect(await outputOf('return Promise.all([7, 8, 9].map(tools.work))', { work })).toBe('[7,8,9]');
    });

    test('a failed call rejects with an Error that can be caught', async () => {
      const code = 'try { await tools.fail() } catch (e) { return [e instanceof Error, e.message] }';
      expect(await outputOf(code)).toBe('[true,"No such file."]');
    });

    test('an unknown tool gives an error that lists the tools', async () => {
      expect(await reasonOf('await tools.nope()')).toMatch(/no tool named nope.*echo, fail, work/);
      expect(await outputOf('return Object.keys(await tools)')).toBe('["echo","fail","work"]');
    });

    test('an input with no JSON form rejects, and makes no call', async () => {
      const { output, calls } = await run('return tools.echo({ n: 1n }).catch((e) => e.message)');
      expect([output, calls]).toEqual([expect.stringMatching(/input of echo cannot become JSON/), []]);
    });

    test('calls that were not awaited are waited for, with those that follow from them', async () => {
      const done: number[] = [];
      const work = ({ ordinal }: ScriptCall) => sleep(20).then(() => done.push(ordinal));
      expect(await outputOf('tools.work().then(tools.work); return "early"', { work })).toBe('early');
      expect(done).toEqual([1, 2]);
    });

    test('a failure aborts the calls under way, and no others', async () => {
      const { calls } = await run('await Promise.all([tools.work(), tools.fail()])', { work: forever });
      expect(calls.map((call) => call.signal.aborted)).toEqual([true, false]);
    });

    test('large results can be read one after another, beyond the memory limit in all', async () => {
      const code = 'let n = 0; for (let i = 0; i < 10; i++) n += (await tools.work()).length; return n';
      const work = async () => 'x'.repeat(4 * MB);
      expect(await outputOf(code, { work, memoryBytes: 32 * MB })).toBe(String(40 * MB));
    });
  });

  describe('errors', () => {
    test.each([
      ['a runtime error', 'const a = 1;\n\nnull.boom;', /^TypeError: .*boom.*\(line 3\)$/],
      ['a syntax error', 'const a = 1;\nconst b = ;\nreturn a;', /^SyntaxError: .*\(line 2\)$/],
      ['an unclosed bracket', 'if (true) {\nreturn 1;\n', /^SyntaxError: .*\(line 2\)$/],
      ['an error inside a function', 'function f() {\nthrow new Error("no");\n}\nf();', /no \(line 2\)$/],
      ['a failed call', 'await tools.echo();\nawait tools.fail();\nreturn 1;', /file\. \(line 2\)$/],
      ['an error after a BOM, a shebang and CRLF', '\uFEFF#!/bin/x\r\n1;\r\nnull.a;\r\n', /\(line 3\)$/],
      ['an error after lone CRs', '// one\r// two\rnull.a;', /\(line 3\)$/],
    ])('%s names its line', async (_, code, reason) => {
      expect(await reasonOf(code)).toMatch(reason);
    });

    test.each([
      ['\n\nthrow"plain"', 'plain (line 3)'],
      ['throw { code: 7 }', '{"code":7} (line 1)'],
      ['throw null', 'null (line 1)'],
      ['function f() {\nthrow 1, 2\n}\ntry { throw 0 } catch {}\nf()', '2 (line 2)'],
      ['\nawait Promise.reject("no")', 'no (line 2)'],
      ['throw { n: 1n }', 'The script threw a value that cannot be shown. (line 1)'],
    ])('what is thrown is shown: %s', async (code, reason) => {
      expect(await reasonOf(code)).toBe(reason);
    });

    test.each(['import fs from "fs"', 'await import("fs")', 'require("fs")', 'setTimeout(() => {})'])(
      'a script that wants the host is pointed to the tools: %s',
      async (code) => {
        expect(await reasonOf(code)).toMatch(/Use tools\.NAME/);
      },
    );

    test('a promise that can never settle ends the script without waiting for its time', async () => {
      const code = 'await tools.echo(); await new Promise(() => {})';
      expect(await reasonOf(code, { timeoutMs: 3_600_000 })).toMatch(/never settle/);
    });
  });

  describe('rejections', () => {
    test.each([
      'async function main() {\nawait tools.fail() }\nmain()',
      '(async () => { await tools.echo();\nthrow new Error("No such file.") })()',
      '\ntools.fail(); return "written"',
      '[1].forEach(async (n) =>\ntools.fail()); return "ok"',
      '\ntools.fail().then(() => 1).finally(() => 2)',
      'tools.echo().then(() => {\nthrow "No such file." })',
      '\nPromise.all([tools.echo(), tools.fail()])',
      '\nPromise.resolve(tools.fail())',
      '\nPromise.reject(new Error("No such file."))',
      'new Promise((_, reject) =>\nreject(new Error("No such file.")))',
      'Promise.withResolvers().reject(\nnew Error("No such file."))',
      '({ async go() {\nawait tools.fail() } }).go()',
      'class A { static async go() {\nawait tools.fail() } } A.go()',
      'await new Promise(async (resolve) => {\nresolve(await tools.fail()) })',
    ])('one that nothing handles fails the script: %j', async (code) => {
      expect(await reasonOf(code)).toMatch(
        /No such file\. \(line 2\)\nNothing awaited or caught this error\./,
      );
    });

    test('the first of several is told, and the others are counted', async () => {
      expect(await reasonOf('tools.nope(); tools.fail(); tools.fail()')).toMatch(/named nope.*\n.*or 2 more/);
    });

    test.each([
      'const p = tools.fail(); await tools.echo(); await tools.echo(); try { await p } catch {}',
      'const p = (async () => { throw 1 })(); await tools.echo(); p.catch(() => {})',
      'const p = tools.fail(); tools.echo().then(tools.echo).then(() => p).catch(() => {})',
      'await Promise.allSettled([1, 2].map(async () => tools.fail()))',
      'await Promise.all([tools.fail(), tools.fail()]).catch(() => {})',
      'await Promise.any([tools.fail(), tools.echo()]); await Promise.race([1, tools.fail()])',
      'try { await tools.fail().finally(() => {}) } catch {}',
      'try { for await (const x of [tools.fail()]); } catch {}',
      'async function* all() { yield tools.fail() } try { for await (const x of all()); } catch {}',
      'const p = tools.fail(); p.catch(() => {}); Promise.resolve(p)',
      'class Mine extends Promise {} await Mine.resolve(tools.fail()).catch(() => {})',
    ])('one that is handled, however late, does not: %s', async (code) => {
      expect(await outputOf(`${code}; return "ok"`)).toBe('ok');
    });

    // This process runs each as it was written.
    test.each([
      'return f(1); async function f(a, b = a + 1)\n{ var a; return [a, b, arguments.length, f.name] }',
      'class A { async m() { return this.n } } class B extends A { n = 4; async #p() { return 1 } async m() { return await super.m() + await this.#p() } } return new B().m()',
      'const o = { async async() { return 1 }, async ["a" + (1)]() { return 2 }, f: async function g(n) { return n ? g(n - 1) : 3 } }; return [await o.async(), await o.a1(), await o.f(2)]',
      'const f = async a => async b => ({ a, b })\nconst g = async () => {}\n[1].length\nreturn (await f(1))(2)',
      'async function f({ a }) {} return f().catch((error) => [error.name])',
      'return ["async () => { throw 1 }", `${await (async () => "throw")()}`, /async (x)/.source]',
      'return [async (a) => { throw a }, async function f(a) { return async () => 1 }, { async m(a) {} }.m, function () { async function g() {} g()}, x => async function () {}].map(String)',
      'const seen = []; const f = async (n) => { await null; seen.push(n) }; f(1).then(() => seen.push(3)); await f(2); seen.push(4); return seen',
      'const p = (async () => 1)(); return [p instanceof Promise, Promise.resolve(p) === p, await Promise.race([p, 2]), Object.keys(p)]',
    ])('being watched changes no result: %j', async (code) => {
      const expected = await new Function(`return (async function () {${code}})()`)();
      expect(JSON.parse(await outputOf(code))).toEqual(expected);
    });
  });

  describe('limits', () => {
    const hog = 'const all = []; for (;;) all.push';
    describe.each<[string, string, RegExp, Options?]>([
      ['an endless loop', 'for (;;);', /1,000,000 operations/],
      ['an endless chain of promises', 'for (;;) await null;', /1,000,000 operations/],
      ['a runaway regular expression', '/^(a+)+$/.test("a".repeat(60) + "!")', /1,000,000 operations/],
      ['memory taken in large pieces', `${hog}(new Uint8Array(4e6))`, /memory limit of 64 MB/],
      ['memory taken in small pieces', `${hog}({})`, /of 16 MB/, { operations: 1e9, memoryBytes: 16 * MB }],
      ['memory taken in one piece', 'new ArrayBuffer(1e9)', /memory limit of 64 MB/],
      [
        'a result too large to hold',
        'await tools.work()',
        /memory limit of 16 MB/,
        { memoryBytes: 16 * MB, work: async () => 'x'.repeat(12 * MB) },
      ],
      ['endless recursion', 'const f = () => f() + 1; f()', /stack limit of 256 KB/],
      ['recursion that tries again', 'const f = () => { try { f() } catch { f() } }; f()', /stack limit/],
      ['endless async recursion', 'const f = async () => await f(); await f()', /stack limit/],
      ['endless recursion through a built-in', 'const f = () => [1].map(f); f()', /stack limit/],
      ['JSON nested too deeply to parse', 'JSON.parse("[".repeat(1e5))', /stack limit/],
      ['JSON nested too deeply to write', `${NEST} JSON.stringify(deep)`, /stack limit/],
      ['JSON nested too deeply to pass to a tool', `${NEST} await tools.work({ deep })`, /stack limit/],
      [
        'a loop over a slow built-in',
        'const all = new Array(1e6).fill(0); for (;;) all.indexOf(1)',
        /time limit is 500 ms/,
        { timeoutMs: 500 },
      ],
      [
        'a string that doubles',
        'let s = "x".repeat(1e6); for (;;) (s += s).indexOf("y")',
        /memory limit of 64 MB/,
      ],
      [
        'an input that is too long',
        'await tools.work("x".repeat(33 << 20))',
        /input of work/,
        { memoryBytes: 512 * MB },
      ],
    ])('%s', (_, code, reason, options) => {
      test('ends the script, even inside try, and the next script runs', async () => {
        const { calls, ...outcome } = await run(`try { ${code} } catch {} await tools.echo()`, options);
        expect(outcome).toEqual({ success: false, output: expect.stringMatching(reason) });
        expect(calls.map((call) => call.tool)).not.toContain('echo');
        expect(await outputOf('return tools.echo([1])')).toBe('[1]');
      });
    });

    test('JSON nested too deeply to return names the stack limit, and the next script runs', async () => {
      expect(await reasonOf(`${NEST} return deep`)).toMatch(/stack limit.*nested/);
      expect(await outputOf('return 1')).toBe('1');
    });

    test('a script gets its own memory limit, not that of the one before it', async () => {
      const code = 'return new Uint8Array(100 << 20).length';
      expect(await reasonOf(code)).toMatch(/memory limit of 64 MB/);
      expect(await outputOf(code, { memoryBytes: 256 * MB })).toBe(String(100 * MB));
      expect(await reasonOf(code)).toMatch(/memory limit of 64 MB/);
    });

    test('a request for more memory than WebAssembly has names the memory limit', async () => {
      expect(await reasonOf('new ArrayBuffer(2 ** 31 - 1)')).toMatch(/memory limit/);
    });

    test('memory can be used almost up to the limit', async () => {
      const code = 'return Array.from({ length: 54 }, () => new Uint8Array(1 << 20)).length';
      expect(await outputOf(code)).toBe('54');
    });

    test('the call past the limit is not made, even inside try', async () => {
      const { success, output, calls } = await run('for (;;) try { await tools.echo() } catch {}');
      expect([success, output, calls.length]).toEqual([false, expect.stringMatching(/10 tool calls/), 10]);
    });

    test('output may be as long as the limit, and no longer', async () => {
      expect(await outputOf('return "12345"', { outputLength: 5 })).toBe('12345');
      expect(await reasonOf('return "123456"', { outputLength: 5 })).toMatch(
        /6 characters.*output limit of 5/,
      );
    });

    test('a huge error message is cut', async () => {
      expect((await reasonOf('throw new Error("x".repeat(1e6))')).length).toBeLessThan(11_000);
    });

    test('code past the size limit is refused', async () => {
      expect(await reasonOf(' '.repeat(MB + 1))).toMatch(/code size limit/);
    });
  });

  describe('time and Stop', () => {
    test('time ends a script that is busy', async () => {
      expect(await reasonOf('for (;;);', { operations: 1e15, timeoutMs: 100 })).toMatch(/is 100 ms/);
    });

    test('time ends a script that waits, and aborts its call', async () => {
      const { output, calls } = await run('await tools.work()', { work: forever, timeoutMs: 1_000 });
      expect([output, calls[0].signal.aborted]).toEqual([expect.stringMatching(/time limit/), true]);
    });

    test('a time limit longer than a timer can hold does not fire at once', async () => {
      expect(await outputOf('return tools.work()', { work: () => sleep(20, 'ok'), timeoutMs: 1e12 })).toBe(
        'ok',
      );
    });

    test('the clock stands still off the clock, and then runs again', async () => {
      const work = (call: ScriptCall) => call.offTheClock(sleep(1_500));
      const code = 'await tools.work(); await tools.echo(); for (;;);';
      const { output, calls } = await run(code, { work, timeoutMs: 1_000, operations: 1e15 });
      expect([output, calls.length]).toEqual([expect.stringMatching(/time limit/), 2]);
    });

    test('Stop ends a busy script, and aborts its call', async () => {
      const stop = new AbortController();
      const work = () => (stop.abort(), forever());
      const options = { work, signal: stop.signal, operations: 1e15 };
      const { output, calls } = await run('tools.work(); for (;;);', options);
      expect([output, calls[0].signal.aborted]).toEqual(['The script was stopped.', true]);
    });

    test('a script stopped before it starts makes no call', async () => {
      const outcome = await run('await tools.echo()', { signal: AbortSignal.abort() });
      expect(outcome).toEqual({ success: false, output: 'The script was stopped.', calls: [] });
    });
  });
}
