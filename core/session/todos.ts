import type { SessionEvent } from './events.ts';
import type { Fold } from './tree.ts';
import type { Todo } from './view.ts';

/** The model's task list, as it last wrote it. */
export class TodoList implements Fold {
  todos: Todo[] = [];

  apply(event: SessionEvent): void {
    if (event.type === 'todos') this.todos = event.body?.todos ?? [];
  }
}
