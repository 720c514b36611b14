import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { describeTime } from '../../operations/units.js';
import type { KeyRow, LetterRow, Snapshot } from '../protocol.js';
import { useApi } from './api.js';
import { Empty, Problem, Table } from './parts.js';

const REFRESH_MS = 3000;

export function Output({ snapshot: { output } }: { snapshot: Snapshot }): JSX.Element {
  if (!output)
    return <Empty>This job's results go straight to its sinks. To follow a stream or a topic: headwater tail</Empty>;
  if (output.length === 0)
    return <Empty>No results yet. A window gives its result once the watermark has passed its end.</Empty>;
  return (
    <section class="card">
      <Table
        label="Recent output"
        headings={['Sink', 'Row, newest first']}
        rows={output.map(({ sink, text }) => [sink, text])}
      />
    </section>
  );
}

export function DeadLetters(): JSX.Element {
  const { value: letters, error } = useApi<LetterRow[]>('/api/dead-letters', REFRESH_MS);
  const rows = letters?.map(({ id, atMs, place, reason, record }) => [describeTime(atMs), place, reason, record, id]);
  return (
    <>
      <Problem text={error} />
      {rows?.length === 0 && <Empty>No dead letters: every record could be processed.</Empty>}
      {rows?.[0] && (
        <section class="card">
          <Table label="Dead letters" headings={['When', 'Where', 'Why', 'Record', 'Id']} rows={rows} />
          <p class="reason">These are the oldest. After a fix: headwater dead-letters replay</p>
        </section>
      )}
    </>
  );
}

export function KeyLookup(): JSX.Element {
  const [key, setKey] = useState<string>();
  const look = (event: SubmitEvent): void => {
    event.preventDefault();
    setKey(String(new FormData(event.target as HTMLFormElement).get('key')));
  };
  return (
    <section class="card">
      <form onSubmit={look}>
        <label>
          Key <input name="key" placeholder="text, or JSON for a composite key" autocomplete="off" />
        </label>
        <button type="submit">Look up</button>
      </form>
      {key === undefined ? <Empty>Enter a key to see its state and timers.</Empty> : <KeyState key={key} text={key} />}
    </section>
  );
}

function KeyState({ text }: { text: string }): JSX.Element {
  const { value: rows, error } = useApi<KeyRow[]>(`/api/key?key=${encodeURIComponent(text)}`, REFRESH_MS);
  return (
    <>
      <Problem text={error} />
      {rows?.length === 0 && <Empty>No stage holds anything for {text}. A window's state goes when it closes.</Empty>}
      {rows?.[0] && (
        <Table
          label="State and timers"
          headings={['Stage', 'Name', 'Value']}
          rows={rows.map(({ stage, name, value }) => [stage, name, value])}
        />
      )}
    </>
  );
}
