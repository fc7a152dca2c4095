<!-- @component The first open permission request, and the answers that are still on their way. -->
<script lang="ts">
  import type { Answer } from '../../../core/policy/approval.ts';
  import type { CallItem, Question } from '../../../core/session/view.ts';
  import { alike, answersOf } from '../../../worker/api.ts';
  import { count } from '../format.ts';
  import { client } from '../state/client.svelte.ts';
  import type { SessionView } from '../state/session.svelte.ts';
  import { attempt } from '../state/toast.svelte.ts';
  import Request from './Request.svelte';

  let { view }: { view: SessionView } = $props();

  const first = $derived(view.unanswered[0]);
  const group = $derived(first ? alike(first, view.unanswered) : []);
  const answered = $derived(view.questions.filter(({ allowed }) => allowed !== undefined));
  const call = $derived(view.items.findLast((item): item is CallItem => item.id === first?.call));

  function answer(choice: Answer, nodes: (string | undefined)[]): void {
    for (const [id, { allow, ...more }] of answersOf(first!, view.unanswered, choice, nodes)) {
      view.answers.set(id, allow);
      void attempt(client.api.answer(view.status!.id, id, allow, more)).then(
        (isSent) => isSent || view.answers.delete(id),
      );
    }
  }

  function wordsFor(answers: Question[]): string {
    if (answers.length > 1) return count(answers.length, 'answer');
    return answers[0]?.allowed ? 'Allowed' : 'Denied';
  }
</script>

{#if answered.length}
  <p class="waiting" role="status">
    <span class="spinner"></span>
    {wordsFor(answered)} · waiting to be delivered
  </p>
{/if}
{#if first}
  <!-- A machine that joins the list must be seen before a tap counts for it. -->
  {#key group.map(({ id }) => id).join()}
    <Request {group} {call} behind={view.unanswered.length - group.length} onanswer={answer} />
  {/key}
{/if}
