import type { SessionEvent } from './events.ts';
import type { Fold } from './tree.ts';

/** With a value it sets the key. Without one it deletes the key, and without a key the whole namespace. */
export interface StateChange {
  namespace: string;
  key?: string;
  value?: string;
}

/** What `session_state` holds. */
export class StoredState implements Fold {
  count = 0;
  /** Of all namespaces, keys and values, in characters. */
  length = 0;
  readonly #namespaces = new Map<string, Map<string, string>>();
  readonly #removed = new Map<string, number>();

  get(namespace: string, key: string): string | undefined {
    return this.#namespaces.get(namespace)?.get(key);
  }

  /** Sorted by key. */
  entries(namespace: string): { key: string; value: string }[] {
    return [...(this.#namespaces.get(namespace) ?? [])]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([key, value]) => ({ key, value }));
  }

  /** How many entries a call of this turn removed, or `undefined` if it has made no change. */
  removedBy(call: string): number | undefined {
    return this.#removed.get(call);
  }

  apply(event: SessionEvent): void {
    if (event.type === 'end') this.#removed.clear();
    if (event.type !== 'state' || !event.body) return;
    const { namespace, key, value } = event.body;
    const entries = this.#namespaces.get(namespace) ?? new Map<string, string>();
    this.#namespaces.set(namespace, entries);
    const tally = (sign: number, name: string, content: string): void => {
      this.count += sign;
      this.length += sign * (namespace.length + name.length + content.length);
    };

    const gone = (key === undefined ? [...entries.keys()] : [key]).filter((name) => entries.has(name));
    for (const name of gone) {
      tally(-1, name, entries.get(name) as string);
      entries.delete(name);
    }
    this.#removed.set(event.call, gone.length);
    if (key === undefined || value === undefined) return;
    entries.set(key, value);
    tally(1, key, value);
  }
}
