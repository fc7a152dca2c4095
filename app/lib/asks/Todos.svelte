<!-- @component The model's task list: one line, which unfolds. -->
<script lang="ts">
  import type { Todo } from '../../../core/session/view.ts';
  import Icon from '../ui/Icon.svelte';

  const STATES = { pending: 'To do', in_progress: 'In progress', completed: 'Done' };

  let { todos, working }: { todos: Todo[]; working: boolean } = $props();

  let open = $state(false);
  const done = $derived(todos.filter(({ status }) => status === 'completed').length);
  const current = $derived(
    todos.find(({ status }) => status === 'in_progress') ?? todos.find(({ status }) => status === 'pending'),
  );
</script>

<section class="card small" aria-label="Tasks">
  <button class="hoverable" aria-expanded={open} onclick={() => (open = !open)}>
    <span class="muted mark"><Icon name="list" size={16} /></span>
    <strong>{done} of {todos.length} done</strong>
    <span class="grow truncate muted">{open ? '' : current?.content}</span>
    <span class={['muted mark turns', { open }]}><Icon name="chevron" size={14} /></span>
  </button>
  {#if open}
    <ol>
      {#each todos as { content, status }, index (index)}
        <li class={status}>
          <span class="mark" role="img" aria-label={STATES[status]}>
            {#if status === 'completed'}
              <Icon name="check" size={15} />
            {:else}
              <span class={status === 'in_progress' && working ? 'spinner' : 'ring'}></span>
            {/if}
          </span>
          <span class="grow">{content}</span>
        </li>
      {/each}
    </ol>
  {/if}
</section>

<style>
  section {
    display: flex;
    flex-direction: column;
    min-height: calc(var(--target) + 2px);
  }

  button,
  li {
    display: flex;
    gap: 8px;
  }

  button {
    flex: none;
    align-items: center;
    min-height: var(--target);
    padding: 0 12px;
    border-radius: 11px;
    outline-offset: -2px;
  }

  strong {
    flex: none;
    font-weight: 550;
  }

  .mark {
    display: grid;
    flex: none;
    place-items: center;
    width: 16px;
    height: 1lh;
  }

  .turns {
    rotate: -90deg;
    transition: rotate 0.12s;
  }

  .open {
    rotate: 90deg;
  }

  ol {
    max-height: 15rem;
    padding: 0 12px 8px;
    overflow-y: auto;
  }

  li {
    padding-block: 3px;
  }

  .ring {
    width: 13px;
    height: 13px;
    border: 1.5px solid;
    border-radius: 50%;
  }

  .pending .mark,
  .completed {
    color: var(--faint);
  }

  .completed .mark {
    color: var(--good);
  }

  .in_progress {
    font-weight: 550;
  }

  .in_progress .mark {
    color: var(--accent);
  }
</style>
