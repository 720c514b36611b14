import { type JSX, render } from 'preact';
import { useState } from 'preact/hooks';
import type { Snapshot } from '../protocol.js';
import { useApi } from './api.js';
import { Overview } from './overview.js';
import { Empty, Problem } from './parts.js';
import { DeadLetters, KeyLookup, Output } from './records.js';
import { Sql } from './sql.js';
import './style.css';

const REFRESH_MS = 1000;
const VIEWS = ['Overview', 'Output', 'Dead letters', 'State', 'SQL'] as const;

function App(): JSX.Element {
  const { value: snapshot, error } = useApi<Snapshot>('/api/snapshot', REFRESH_MS);
  const [view, setView] = useState<(typeof VIEWS)[number]>('Overview');
  if (!snapshot) return <main>{error ? <Problem text={error} /> : <Empty>Loading…</Empty>}</main>;
  const { job, state, problems } = snapshot.status;
  return (
    <>
      <header>
        <h1>
          <small>Headwater</small> {job} <span class={`state ${state}`}>{state}</span>
        </h1>
        <nav>
          {VIEWS.filter((name) => name !== 'SQL' || snapshot.hasSql).map((name) => (
            <button key={name} type="button" aria-current={name === view} onClick={() => setView(name)}>
              {name}
            </button>
          ))}
        </nav>
      </header>
      <main>
        {[error, ...problems].map((text) => (
          <Problem key={text} text={text} />
        ))}
        {view === 'Overview' && <Overview snapshot={snapshot} />}
        {view === 'Output' && <Output snapshot={snapshot} />}
        {view === 'Dead letters' && <DeadLetters />}
        {view === 'State' && <KeyLookup />}
        {/* Hidden and not removed, so that a query outlives a look at another view. */}
        {snapshot.hasSql && (
          <div hidden={view !== 'SQL'}>
            <Sql />
          </div>
        )}
      </main>
    </>
  );
}

render(<App />, document.body);
