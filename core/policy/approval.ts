// A permission request and its answer, as a session stores them.
import type { Facts } from '../tools/call.ts';

export interface Request {
  node?: string;
  facts: Facts;
  reason: string;
}

export interface Answer {
  allow: boolean;
}
