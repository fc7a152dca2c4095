const MASK = '[secret]';

const literal = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** What the owner has typed for one command. It is forgotten when that ends. */
export class Secrets {
  /** Longest first, since one may begin with another. */
  spellings: string[] = [];
  pattern?: RegExp;

  add(secret: string): void {
    const typed = secret.toWellFormed();
    const spellings = [typed, typed.trim(), encodeURIComponent(typed), JSON.stringify(typed).slice(1, -1)];
    if (!typed.trim()) return;
    this.spellings = [...new Set([...this.spellings, ...spellings])].sort((a, b) => b.length - a.length);
    this.pattern = new RegExp(this.spellings.map(literal).join('|'), 'g');
  }
}

/** Takes secrets out of a text that arrives in pieces. */
export class Mask {
  private held = '';

  constructor(private readonly secrets: Secrets) {}

  /** What may be the start of a secret is held back until the next piece. */
  next(piece: string): string {
    const { pattern } = this.secrets;
    if (!pattern) return piece;
    const text = this.held + piece;
    let [shown, at, open] = ['', 0, this.openFrom(text, 0)];
    for (const { index, 0: secret } of text.matchAll(pattern)) {
      if (index >= open) break;
      shown += text.slice(at, index) + MASK;
      at = index + secret.length;
      if (at > open) open = this.openFrom(text, at);
    }
    this.held = text.slice(open);
    return shown + text.slice(at, open);
  }

  end(): string {
    const { held, secrets } = this;
    this.held = '';
    return secrets.pattern ? held.replace(secrets.pattern, MASK) : held;
  }

  /** The first place from which the rest of `text` is an unfinished secret, or else its end. */
  private openFrom(text: string, from: number): number {
    const { spellings } = this.secrets;
    let at = Math.max(from, text.length - (spellings[0] as string).length);
    for (; at < text.length; at++) {
      const rest = text.slice(at);
      if (spellings.some((secret) => secret.length > rest.length && secret.startsWith(rest))) break;
    }
    return at;
  }
}
