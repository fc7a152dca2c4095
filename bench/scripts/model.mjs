// A Chat Completions server on loopback, whose replies a function writes from the request alone.
import { once } from 'node:events';
import { createServer } from 'node:http';

/** `think` is given the number of replies so far and the latest calls with their results. It gives `{ text }` or `{ calls }`. */
export async function playModel(think) {
  const bodies = [];
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    if (request.method !== 'POST') return void response.writeHead(404).end();
    bodies.push(body);
    try {
      const { messages } = JSON.parse(body);
      const replies = messages.filter(({ role }) => role === 'assistant');
      const asked = replies.at(-1)?.tool_calls ?? [];
      const results = asked.map(({ id, function: call }) => ({
        input: JSON.parse(call.arguments),
        text: messages.find((message) => message.tool_call_id === id).content,
      }));
      const events = eventsOf(think(replies.length, results), bodies.length);
      response.writeHead(200, { 'content-type': 'text/event-stream' }).end(events);
    } catch ({ message }) {
      response.writeHead(400).end(JSON.stringify({ error: { message } }));
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}/v1`, bodies, close: () => server.close() };
}

function eventsOf({ text, calls }, request) {
  const tool_calls = calls?.map(([name, input], index) => ({
    index,
    id: `call_${request}_${index}`,
    type: 'function',
    function: { name, arguments: JSON.stringify(input) },
  }));
  const choices = [
    { index: 0, delta: { role: 'assistant', content: text, tool_calls } },
    { index: 0, delta: {}, finish_reason: calls ? 'tool_calls' : 'stop' },
  ];
  const lines = [...choices.map((choice) => JSON.stringify({ choices: [choice] })), '[DONE]'];
  return lines.map((line) => `data: ${line}\n\n`).join('');
}
