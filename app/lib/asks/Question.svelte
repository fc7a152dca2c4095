<!-- @component One question: its options, and a field for an answer of the owner's own. -->
<script lang="ts">
  import type { Query } from '../../../core/session/view.ts';

  let {
    query,
    chosen = $bindable(),
    written = $bindable(),
  }: { query: Query; chosen: string[]; written: string } = $props();

  const name = $props.id();
  const { question, options = [], multi_select: several } = $derived(query);

  function pick(picked: string): void {
    if (!several) return void ([chosen, written] = [[picked], '']);
    chosen = options
      .map(({ label }) => label)
      .filter((label) => chosen.includes(label) !== (label === picked));
  }
</script>

<div class="stack tight" role="group" aria-labelledby={name}>
  <p id={name} class="question">{question}</p>
  {#if several && options.length}<p class="small muted">Choose all that apply.</p>{/if}
  {#each options as { label, description } (label)}
    <label class="hoverable">
      <input
        type={several ? 'checkbox' : 'radio'}
        {name}
        checked={chosen.includes(label)}
        onchange={() => pick(label)}
      />
      <span class="grow">
        <span class="label">{label}</span>
        {#if description}<span class="small muted">{description}</span>{/if}
      </span>
    </label>
  {/each}
  <input
    class="input"
    aria-label="Your own answer"
    placeholder={options.length ? 'Something else' : 'Your answer'}
    autocomplete="off"
    bind:value={written}
    oninput={() => several || (chosen = [])}
  />
</div>

<style>
  .question {
    font-weight: 600;
    white-space: pre-wrap;
  }

  label {
    display: flex;
    align-items: center;
    gap: 12px;
    min-height: var(--target);
    padding: 7px 14px;
    border: 1px solid var(--line);
    border-radius: var(--radius);
    cursor: pointer;
  }

  label:has(:checked) {
    border-color: var(--accent);
    background: var(--accent-soft);
  }

  label input {
    flex: none;
    width: 18px;
    height: 18px;
    margin: 0;
    accent-color: var(--accent-fill);
  }

  .grow > span {
    display: block;
    line-height: 1.35;
  }

  .label {
    font-size: 0.9375rem;
    font-weight: 500;
  }
</style>
