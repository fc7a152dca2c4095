import type { z } from 'zod';
import type { Effect } from './call.ts';

/** One thing the agent can do. `run` gives a value, and `render` words it for the model. */
export interface Tool<Input, Value, Context> {
  name: string;
  description: string;
  input: z.ZodType<Input>;
  /** What a script gets, as a TypeScript type. */
  returns: string;
  effect: Effect;
  run(input: Input, context: Context): Promise<Value>;
  render(value: Value, input: Input): string;
}
