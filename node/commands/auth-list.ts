import { healthOf, type KeyHealth, maskKey } from '../../core/models/key-health.ts';
import { PROVIDER_NAMES, providerOf } from '../../core/models/providers.ts';
import { hasCode, messageOf } from '../../core/util/errors.ts';
import { lanyardHome } from '../home.ts';
import { BRAVE } from '../machine/web/search/brave-account.ts';
import { probeBrave } from '../machine/web/search/brave.ts';
import { MachineModels } from '../models/machine-models.ts';
import { dim, plain, say, warn } from '../terminal/print.ts';
import { describeLock } from '../vault/master-key.ts';
import { askPassphrase } from '../vault/prompt.ts';
import { type Account, Vault } from '../vault/vault.ts';
import { defineCommand, table } from './command.ts';

/** An entry of `--json`. */
interface Listed extends Pick<Account, 'name' | 'provider' | 'baseUrl' | 'kind' | 'requestsPerMinute'> {
  health: KeyHealth;
  /** Masked, unless it is revealed. */
  key?: string;
  expiresAt?: string;
  problem?: string;
}

export const list = defineCommand({
  summary: 'List the stored keys, as Healthy, Expiring, Expired or Missing.',
  flags: {
    probe: { help: 'Try each key at its provider first' },
    reveal: { help: 'Show the keys themselves' },
    json: { help: 'Print them as a JSON list' },
  },
  async run(flags) {
    const home = lanyardHome();
    const vault = new Vault(home, askPassphrase);
    const models = new MachineModels({ home, vault });
    // A mere list is not worth the passphrase.
    const isShut = vault.lock?.keeper === 'passphrase' && !flags.probe && !flags.reveal;
    if (vault.lock?.keeper === 'passphrase' && !isShut) await vault.unlock();

    async function describe(stored: Account): Promise<Listed> {
      let [key, present, problem] = [undefined as string | undefined, true, undefined as string | undefined];
      try {
        if (!isShut) key = await models.keys.of(stored);
      } catch (error) {
        [present, problem] = [hasCode(error, 'network'), messageOf(error)];
      }
      if (flags.probe && present) {
        const probed =
          stored.provider === BRAVE.name
            ? probeSearch(stored, key ?? '', vault)
            : models.probe({ provider: stored.provider, key: stored.name });
        await probed.catch((error: unknown) => (problem = messageOf(error)));
      }
      const account = vault.find(stored.name) ?? stored;
      const { name, provider, baseUrl, kind, masked, expiresAt, renews, refused, requestsPerMinute } =
        account;
      if (refused)
        problem ??= `The provider turned it down. Add a new one with \`lanyard auth add ${provider} --name ${name} --replace\`.`;
      return {
        name,
        provider,
        baseUrl,
        kind,
        health: healthOf({ ...account, present }, Date.now()),
        key: key === undefined ? masked : flags.reveal ? key : maskKey(key),
        expiresAt: expiresAt === undefined || renews ? undefined : new Date(expiresAt).toISOString(),
        requestsPerMinute,
        problem,
      };
    }

    const all = await Promise.all(vault.accounts.map(describe));
    if (flags.json) say(JSON.stringify(all));
    else show(all, vault);
    return 0;
  },
});

async function probeSearch({ name, baseUrl }: Account, key: string, vault: Vault): Promise<void> {
  try {
    await probeBrave({ baseUrl, key });
    await vault.note(name, { refused: undefined });
  } catch (error) {
    if (hasCode(error, 'auth')) await vault.note(name, { refused: true });
    throw error;
  }
}

function show(all: Listed[], { lock }: Vault): void {
  const rows = all.map(({ name, provider, baseUrl, kind, health, key, expiresAt, requestsPerMinute }) => {
    const notes = [
      { key: '', command: 'from a command', login: 'signed in', none: 'no key' }[kind],
      baseUrl !== (provider === BRAVE.name ? BRAVE : providerOf(provider)).defaultBaseUrl && baseUrl,
      expiresAt && `until ${new Date(expiresAt).toLocaleDateString('sv')}`,
      requestsPerMinute && `${requestsPerMinute} requests a minute`,
    ];
    return [name, provider, health, key?.replace(/\s+/g, ' ') ?? '', notes.filter(Boolean).join(', ')].map(
      plain,
    );
  });
  say(rows.length ? table(rows) : 'No key is stored. Add one with `lanyard auth add PROVIDER`.');
  if (lock) say(dim(`The vault is encrypted with ${describeLock(lock)}.`));
  const variables = new Set(PROVIDER_NAMES.flatMap((provider) => providerOf(provider).keyVariables));
  const set = [...variables, BRAVE.keyVariable].filter((variable) => process.env[variable]?.trim());
  if (set.length) say(dim(`In the environment, for where no key is stored: ${set.join(', ')}.`));
  for (const { name, problem } of all) if (problem) warn(`${name}: ${problem}`);
}
