export interface SecretsApi {
  /** Answers one of `Live.secrets`, or declines it with `undefined`. The answer is stored nowhere. */
  answerSecret(session: string, prompt: string, answer: string | undefined): Promise<void>;
}
