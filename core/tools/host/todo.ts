import * as z from 'zod';
import { TodoList } from '../../session/todos.ts';
import type { Todo } from '../../session/view.ts';
import { list, words } from '../fields.ts';
import type { HostTool } from '../host-tool.ts';
import { HOST_LIMITS } from './limits.ts';

const item = z.object({
  content: words(HOST_LIMITS.todoLength),
  status: z.enum(['pending', 'in_progress', 'completed']).default('pending'),
});

const MARKS = { pending: '[ ]', in_progress: '[>]', completed: '[x]' };

export const todo: HostTool<{ todos?: Todo[] }, Todo[]> = {
  name: 'todo',
  description:
    'Plan work of several steps as a task list that the user sees. `todos` replaces the whole list; ' +
    'leave it out to read the list. Keep one task in_progress, and mark each completed as you finish it.',
  input: z.object({ todos: list(item, HOST_LIMITS.todos).optional() }),
  effect: 'writes',
  onlyReads: ({ todos }) => todos == null,
  returns: '{content: string, status: string}[]',
  async run({ todos }, { session, append }) {
    if (todos) await append({ type: 'todos', body: { todos } });
    return todos ?? session.tree.fold(TodoList).todos;
  },
  render: (todos) =>
    todos.map(({ content, status }) => `${MARKS[status]} ${content}`).join('\n') || 'The list is empty.',
};
