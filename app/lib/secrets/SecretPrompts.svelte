<!-- @component The first prompt of a command that waits for the owner. -->
<script lang="ts">
  import { client } from '../state/client.svelte.ts';
  import type { SessionView } from '../state/session.svelte.ts';
  import { attempt } from '../state/toast.svelte.ts';
  import SecretPrompt from './SecretPrompt.svelte';

  let { view }: { view: SessionView } = $props();

  const [first, ...behind] = $derived(view.live.secrets ?? []);
</script>

{#if first}
  {#key first.id}
    <SecretPrompt
      prompt={first}
      behind={behind.length}
      onanswer={(answer) => attempt(client.api.answerSecret(view.status!.id, first.id, answer))}
    />
  {/key}
{/if}
