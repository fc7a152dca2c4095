import type { EventOf, SessionEvent } from './events.ts';

type Takeable = 'message' | 'settings' | 'stop' | 'resume';

const TITLE_LENGTH = 80;

/** What was written beside the paths, and which of it still waits for a driver. */
export class Notes {
  readonly #pending = new Map<string, SessionEvent>();
  readonly #answers = new Map<string, EventOf<'answer'>>();
  readonly #responses = new Map<string, EventOf<'response'>>();
  readonly #taken = new Set<string>();
  readonly #released = new Set<string>();
  #firstLine?: string;
  #title?: string;

  apply(event: SessionEvent): void {
    switch (event.type) {
      case 'message':
        this.#firstLine ||= titleOf(event.body?.text.trim() || (event.body?.attachments?.[0]?.name ?? ''));
        this.#pending.set(event.id, event);
        break;
      case 'settings':
      case 'stop':
      case 'resume':
        this.#pending.set(event.id, event);
        break;
      case 'answer':
        if (this.#answers.has(event.ask)) break;
        this.#answers.set(event.ask, event);
        this.#pending.set(event.id, event);
        break;
      case 'response':
        if (!this.#responses.has(event.inquiry)) this.#responses.set(event.inquiry, event);
        break;
      case 'take':
        this.#taken.add(event.note);
        this.#pending.delete(event.note);
        break;
      case 'withdraw':
        this.#pending.delete(event.note);
        break;
      case 'release':
        this.#released.add(event.message);
        break;
      case 'title':
        this.#title = titleOf(event.body?.text ?? '');
    }
  }

  /** Empty until the session has a message. */
  get title(): string {
    return this.#title || this.#firstLine || '';
  }

  pending<Type extends Takeable>(...types: Type[]): EventOf<Type>[] {
    return [...this.#pending.values()].filter((note): note is EventOf<Type> =>
      types.includes(note.type as Type),
    );
  }

  isPending(id: string): boolean {
    return this.#pending.has(id);
  }

  isTaken(id: string): boolean {
    return this.#taken.has(id);
  }

  /** The first answer wins. */
  answerTo(ask: string): EventOf<'answer'> | undefined {
    return this.#answers.get(ask);
  }

  /** The first response wins. */
  responseTo(inquiry: string): EventOf<'response'> | undefined {
    return this.#responses.get(inquiry);
  }

  isReleased(message: string): boolean {
    return this.#released.has(message);
  }
}

function titleOf(text: string): string {
  const [line = ''] = text.trimStart().split(/\r?\n/, 1);
  return line.length > TITLE_LENGTH ? `${line.slice(0, TITLE_LENGTH - 1).toWellFormed()}…` : line.trimEnd();
}
