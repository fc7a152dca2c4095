import { HOOKS, MARKS } from './instrument.ts';
import { SCRIPT_FILE } from './source.ts';

/**
 * The prelude's part that finds rejections which nothing handles, as this build of QuickJS has no tracker.
 * Both `await` and `then` read a promise's `constructor`, so a getter there learns that it has a handler.
 */
export const REJECTIONS = `() => {
  const Native = Promise;
  const { then } = Native.prototype;
  const { apply, construct, defineProperty, getPrototypeOf } = Reflect;
  const { hasOwn } = Object;
  const unhandled = new Set();
  const origins = new Map();

  const isPlain = (value) => value instanceof Native && getPrototypeOf(value) === Native.prototype;
  const isWatched = (value) => isPlain(value) && hasOwn(value, 'constructor');

  function watch(promise) {
    if (!isPlain(promise) || hasOwn(promise, 'constructor')) return promise;
    const state = { handled: false, reason: undefined };
    apply(then, promise, [undefined, (reason) => {
      state.reason = reason;
      if (!state.handled) unhandled.add(state);
    }]);
    defineProperty(promise, 'constructor', {
      configurable: true,
      get() {
        state.handled = true;
        unhandled.delete(state);
        return Native;
      },
    });
    return promise;
  }

  // Only an Error has a stack of its own.
  function remember(value, stack) {
    if (value instanceof Error) return value;
    if (origins.size >= 1000) origins.clear();
    origins.set(value, stack);
    return value;
  }

  const Watched = new Proxy(Native, {
    construct: (_, args, target) => watch(construct(Native, args, target)),
  });
  function replace(owner, name, around) {
    const original = owner[name];
    if (!original) return;
    owner[name] = function (...args) {
      return around(() => apply(original, this === Watched ? Native : this, args), args[0]);
    };
  }
  Native.prototype.then = function (onValue, onError) {
    return watch(apply(then, this, [onValue, onError]));
  };
  for (const name of ['all', 'allSettled', 'any', 'race', 'try']) replace(Native, name, (make) => watch(make()));
  replace(Array, 'fromAsync', (make) => watch(make()));
  replace(Native, 'resolve', (make, value) =>
    isWatched(value) ? value : typeof value?.then === 'function' ? watch(make()) : make());
  replace(Native, 'reject', (make, reason) => (remember(reason, new Error().stack), watch(make())));
  replace(Native, 'withResolvers', (make) => {
    const made = make();
    watch(made.promise);
    return made;
  });
  globalThis.Promise = Watched;

  const marks = ${JSON.stringify(MARKS)};
  replace(Function.prototype, 'toString', (make) => {
    const [first, ...rest] = make().replaceAll(marks.async, 'async').split(marks.open);
    // The text of a function can begin or end in the middle of what was added.
    const after = (text) => (text.includes(marks.close) ? text.slice(text.indexOf(marks.close) + marks.close.length) : '');
    const text = (first.includes(marks.close) ? after(first) : first) + rest.map(after).join('');
    const lostKeyword = !/[(=]/.test(first) && rest[0]?.includes('async' + marks.close);
    return lostKeyword ? 'async ' + text : text;
  });

  defineProperty(globalThis, '${HOOKS}', {
    value: { watch, threw: (line, value) => remember(value, '${SCRIPT_FILE}:' + line) },
  });

  return {
    stackOf: (thrown) => origins.get(thrown) ?? String(thrown?.stack),
    reasons: () => [...new Set([...unhandled].map(({ reason }) => reason))],
  };
}`;
