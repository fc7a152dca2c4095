/** Whether a prompt wants "yes" and no secret, as ssh's does for a host that it does not know. */
export const isConfirmation = (prompt: string): boolean =>
  /\(yes\/no(\/\[fingerprint\])?\)[?:]?\s*$/.test(prompt);
