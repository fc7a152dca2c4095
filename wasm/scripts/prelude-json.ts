/**
 * The prelude's part that turns a value into JSON on its way out. What JSON would silently make `{}` is
 * given a form or refused, by `toJSON` methods: a replacer would cost an operation for every value.
 * The script's own `JSON.stringify` stays as the standard has it.
 */
export const TO_JSON = `() => {
  const { stringify } = JSON;
  const PLAIN = 'Use plain data, with no cycle, BigInt or function.';
  let leaving = false;
  let remedy;

  function define(prototype, form) {
    Object.defineProperty(prototype, 'toJSON', {
      configurable: true,
      writable: true,
      value() {
        return leaving ? form(this) : this;
      },
    });
  }
  const refuse = (what, instead) => () => {
    remedy = instead;
    throw new TypeError('it holds ' + what);
  };
  const listed = (items) => [...items];
  const inherited = (object) => Object.getPrototypeOf(Object.getPrototypeOf(object));

  define(Map.prototype, (map) =>
    [...map.keys()].every((key) => typeof key === 'string') ? Object.fromEntries(map) : [...map]);
  define(Set.prototype, listed);
  define(inherited([].keys()), listed);
  define(RegExp.prototype, String);
  define(Error.prototype, (error) => {
    const { name, message, cause, errors } = error;
    return { name, message, cause, errors, ...error };
  });
  define(Promise.prototype, refuse('a promise', 'Await it first, or Promise.all for a list.'));
  define(inherited(async function* () {}.prototype), refuse('an async iterator', 'Collect it with for await.'));
  for (const { name, prototype } of [WeakMap, WeakSet, ArrayBuffer, DataView]) {
    define(prototype, refuse('an object of the class ' + name, PLAIN));
  }

  return (value, what) => {
    let json, reason = 'it is a ' + typeof value;
    remedy = PLAIN;
    leaving = true;
    try {
      json = stringify(value);
    } catch (error) {
      if (!(error instanceof TypeError)) throw error;
      reason = error.message;
    } finally {
      leaving = false;
    }
    if (json !== undefined) return json;
    throw new TypeError(what + ' cannot become JSON (' + reason + '). ' + remedy);
  };
}`;
