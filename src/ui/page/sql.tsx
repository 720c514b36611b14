import type { EditorView } from '@codemirror/view';
import type { JSX } from 'preact';
import { useCallback, useEffect, useRef, useState } from 'preact/hooks';
import { messageOf } from '../../errors.js';
import { decodeMessage, type SqlMessage } from '../protocol.js';
import { request, useApi } from './api.js';
import { createEditor, markError } from './editor.js';
import { Empty, Problem } from './parts.js';
import { Rows } from './rows.js';

export function Sql(): JSX.Element {
  const { value: starter, error } = useApi<string>('/api/sql');
  const [messages, setMessages] = useState<readonly SqlMessage[]>();
  const box = useRef<HTMLDivElement>(null);
  const editor = useRef<EditorView>(null);
  const running = useRef<AbortController>(null);

  const run = useCallback(async (): Promise<void> => {
    const view = editor.current;
    if (!view) return;
    running.current?.abort();
    running.current = new AbortController();
    const { signal } = running.current;
    const add = (message: SqlMessage): void => {
      if (message.type === 'error') markError(view, message);
      setMessages((earlier = []) => [...earlier, message]);
    };
    markError(view);
    setMessages([]);
    await query(view.state.doc.toString(), signal, add).catch(
      (thrown) => signal.aborted || add({ type: 'error', message: messageOf(thrown) }),
    );
  }, []);

  const isRunning = messages?.every(({ type }) => type === 'plan' || type === 'rows');
  const stop = (): void => {
    running.current?.abort();
    setMessages((earlier = []) => [...earlier, { type: 'done', summary: 'Stopped.' }]);
  };

  useEffect(() => {
    if (starter === undefined || !box.current) return;
    editor.current = createEditor(box.current, starter, run);
    return () => editor.current?.destroy();
  }, [starter, run]);

  return (
    <>
      <Problem text={error} />
      <section class="card">
        <div ref={box} />
        <p class="bar">
          <button type="button" onClick={isRunning ? stop : run}>
            {isRunning ? 'Stop' : 'Run'}
          </button>
          Ctrl-Enter runs it too. A query reads the run's inputs from the start, and writes to no sink.
        </p>
      </section>
      {messages ? <Results messages={messages} /> : <Empty>Results and the plan appear here.</Empty>}
    </>
  );
}

async function query(sql: string, signal: AbortSignal, onMessage: (message: SqlMessage) => void): Promise<void> {
  const { body } = await request('/api/sql', { method: 'POST', body: sql, signal });
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = '', chunk = await reader?.read(); chunk && !chunk.done; chunk = await reader?.read()) {
    const lines = (rest + chunk.value).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines) onMessage(decodeMessage(line));
  }
}

function Results({ messages }: { messages: readonly SqlMessage[] }): JSX.Element {
  const failure = messages.find((message) => message.type === 'error');
  if (failure)
    return (
      <Problem text={`${failure.line ? `Line ${failure.line}, column ${failure.column}: ` : ''}${failure.message}`} />
    );
  const rows = messages.flatMap((message) => (message.type === 'rows' ? message.rows : []));
  return (
    <div class="pair">
      <section class="card results">
        <h2>
          Results{' '}
          <small role="status">{messages.find((message) => message.type === 'done')?.summary ?? 'Running…'}</small>
        </h2>
        {rows.length > 0 && <Rows label="Results" texts={rows} />}
      </section>
      <section class="card" aria-label="Plan">
        <h2>Plan</h2>
        <pre>{messages.find((message) => message.type === 'plan')?.text}</pre>
      </section>
    </div>
  );
}
