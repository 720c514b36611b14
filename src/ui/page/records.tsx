import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { describeTime } from '../../operations/units.js';
import type { KeyRow, LetterRow, Snapshot } from '../protocol.js';
import { useApi } from './api.js';
import { Empty, Problem } from './parts.js';
import { Rows } from './rows.js';

const REFRESH_MS = 3000;

export function Output({ snapshot: { output, isLocal } }: { snapshot: Snapshot }): JSX.Element {
  if (output.length === 0 && !isLocal) {
    return (
      <Empty title="No results seen yet.">
        This page samples the job's latest commits. To follow a stream or a topic in full, use{' '}
        <code>headwater tail</code>.
      </Empty>
    );
  }
  if (output.length === 0) {
    return <Empty title="No results yet.">A window gives its result once the watermark has passed its end.</Empty>;
  }
  return (
    <>
      {output.map(({ sink, rows }) => (
        <section key={sink} class="card">
          <h2>
            {sink} <small>{isLocal ? 'newest first' : 'a sample, newest first'}</small>
          </h2>
          <Rows label={`Recent output of ${sink}`} texts={rows} />
        </section>
      ))}
    </>
  );
}

export function DeadLetters(): JSX.Element {
  const { value: letters, error } = useApi<LetterRow[]>('/api/dead-letters', REFRESH_MS);
  return (
    <>
      <Problem text={error} />
      {letters?.length === 0 && (
        <Empty title="No dead letters.">A record that cannot be processed is kept here, with the reason.</Empty>
      )}
      {letters?.[0] && (
        <section class="card" aria-label="Dead letters">
          <h2>
            Dead letters{' '}
            <small>
              oldest first. After a fix, use <code>headwater dead-letters replay</code>
            </small>
          </h2>
          {letters.map(({ id, atMs, place, reason, record }) => (
            <article key={id} class="entry">
              <h3>{reason}</h3>
              <pre>{record}</pre>
              <small>
                In {place} · {describeTime(atMs)} · <code>{id}</code>
              </small>
            </article>
          ))}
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
      <form class="bar" onSubmit={look}>
        <label for="key">Key</label>
        <input id="key" name="key" placeholder='sensor-7, or ["eu",7]' autocomplete="off" spellcheck={false} />
        <button type="submit">Look up</button>
      </form>
      {key === undefined ? (
        <Empty title="Enter a key to see its state and timers.">Write a composite key as JSON.</Empty>
      ) : (
        <KeyState key={key} text={key} />
      )}
    </section>
  );
}

function KeyState({ text }: { text: string }): JSX.Element {
  const { value: rows, error } = useApi<KeyRow[]>(`/api/key?key=${encodeURIComponent(text)}`, REFRESH_MS);
  return (
    <>
      <Problem text={error} />
      {rows?.length === 0 && (
        <Empty title={`No stage holds anything for ${text}.`}>A window's state goes when it closes.</Empty>
      )}
      {rows?.map(({ stage, name, value }, index) => (
        <article key={index} class="entry">
          <h3>
            {stage} <small>{name}</small>
          </h3>
          <pre>{value}</pre>
        </article>
      ))}
    </>
  );
}
