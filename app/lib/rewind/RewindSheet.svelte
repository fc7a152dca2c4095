<!-- @component Shows what going back would change, and does it. -->
<script lang="ts">
  import { onMount } from 'svelte';
  import type { RewindPreview } from '../../../core/session/rewind.ts';
  import { count } from '../format.ts';
  import { client } from '../state/client.svelte.ts';
  import { draftOf } from '../state/drafts.ts';
  import { Task } from '../state/task.svelte.ts';
  import Notice from '../ui/Notice.svelte';
  import Segments from '../ui/Segments.svelte';
  import Sheet from '../ui/Sheet.svelte';
  import PlaceChanges from './PlaceChanges.svelte';
  import type { RewindTarget } from './target.ts';

  const SCOPES = { both: 'Both', files: 'Files', conversation: 'Conversation' };

  interface Props {
    session: string;
    target: RewindTarget;
    ondone: () => void;
    onclose: () => void;
  }

  let { session, target, ondone, onclose }: Props = $props();

  const looking = new Task();
  const rewinding = new Task();
  let scope = $state<keyof typeof SCOPES>('both');
  let preview = $state.raw<RewindPreview>();
  let failures = $state.raw<string[]>([]);

  const isUndo = $derived(target.kind === 'rewind');
  const files = $derived(scope !== 'conversation');
  const conversation = $derived(scope !== 'files');
  const places = $derived(files ? (preview?.places ?? []) : []);
  const missing = $derived([...new Set(places.flatMap(({ node, problem }) => (problem ? node : [])))]);
  const isReady = $derived((!files || preview) && (conversation || places.some((place) => place.count)));

  function look(): Promise<void> {
    preview = undefined;
    return looking.run(async () => (preview = await client.api.previewRewind(session, target.id)));
  }

  function go(): Promise<void> {
    // The sheet may be closed before the answer comes.
    const draft = draftOf(session);
    const choice = { to: target.id, conversation, files: files ? places : undefined };
    return rewinding.run(async () => {
      const outcome = await client.api.rewind(session, choice);
      if (outcome.message) draft.restore([outcome.message]);
      failures = outcome.failures;
      ondone();
      if (failures.length) void look();
      else onclose();
    });
  }

  onMount(() => void look());
</script>

<Sheet title={isUndo ? 'Undo this rewind' : 'Rewind to before'} {onclose}>
  <div class="rewind">
    {#if target.text.trim()}<blockquote class="muted" dir="auto">{target.text.slice(0, 400)}</blockquote>{/if}
    <Segments label="What goes back" choices={SCOPES} value={scope} onpick={(value) => (scope = value)} />

    <p class="small">
      {#if !conversation}
        The conversation stays, and the agent is told that the files went back.
      {:else if isUndo}
        The conversation goes back to how it was.
      {:else}
        {#if preview && preview.messages > 1}
          This message and {count(preview.messages - 1, 'later one')} leave the conversation, with their replies.
        {:else}
          This message and what followed it leave the conversation.
        {/if}
        You get it back to edit.
      {/if}
      {#if !files}Files stay as they are.{:else if preview && !places.length}No file differs from then.{/if}
    </p>

    {#if files && looking.busy}
      <p class="small muted comparing" role="status"><span class="spinner"></span> Comparing files…</p>
    {/if}
    {#each places as place (`${place.node} ${place.dir}`)}<PlaceChanges {place} onretry={look} />{/each}
    {#each [...failures, (rewinding.failure ?? looking.failure)?.message ?? []].flat() as failure (failure)}
      <Notice tone="bad">{failure}</Notice>
    {/each}

    <footer>
      <button class="button primary large" disabled={!isReady || rewinding.busy} onclick={go}>
        {#if rewinding.busy}<span class="spinner"></span>{/if}
        <span>{isUndo ? 'Undo' : 'Rewind'}{missing.length ? ` without ${missing.join(', ')}` : ''}</span>
      </button>
      <p class="small muted">You can undo this.</p>
    </footer>
  </div>
</Sheet>

<style>
  .rewind {
    display: grid;
    grid-template-columns: minmax(0, 1fr);
    gap: 14px;
  }

  .rewind > :global([role='radiogroup']) {
    max-width: none;
  }

  blockquote {
    display: -webkit-box;
    margin: 0;
    padding-left: 12px;
    overflow: hidden;
    border-left: 3px solid var(--line-strong);
    -webkit-box-orient: vertical;
    -webkit-line-clamp: 2;
    line-clamp: 2;
  }

  .comparing {
    display: flex;
    align-items: center;
    gap: 8px;
  }

  footer {
    display: grid;
    grid-template-columns: minmax(0, 1fr);
    gap: 8px;
    text-align: center;
  }

  footer .button {
    white-space: normal;
  }
</style>
