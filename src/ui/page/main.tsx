import { type JSX, render } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { describeCount } from '../../operations/units.js';
import type { Snapshot } from '../protocol.js';
import { useApi } from './api.js';
import { Overview, totalOf } from './overview.js';
import { Empty, Problem } from './parts.js';
import { DeadLetters, KeyLookup, Output } from './records.js';
import { Sql } from './sql.js';
import './page.css';
import './views.css';

const REFRESH_MS = 1000;
const VIEWS = ['Overview', 'Output', 'Dead letters', 'State', 'SQL'] as const;

type View = (typeof VIEWS)[number];

function App(): JSX.Element {
  const { value: snapshot, error } = useApi<Snapshot>('/api/snapshot', REFRESH_MS);
  const [view, setView] = useState<View>('Overview');
  const job = snapshot?.status.job;
  useEffect(() => {
    if (job !== undefined) document.title = `${job} · Headwater`;
  }, [job]);
  const state = error ? 'disconnected' : snapshot?.status.state;
  return (
    <>
      <header>
        <h1>
          <small>Headwater</small> {job} {state && <span class={`pill ${state}`}>{state}</span>}
        </h1>
        {snapshot && <Tabs snapshot={snapshot} view={view} onChoose={setView} />}
      </header>
      <main>
        <Problem text={error} />
        {snapshot ? <Views snapshot={snapshot} view={view} /> : !error && <Empty>Loading…</Empty>}
      </main>
    </>
  );
}

function Tabs({
  snapshot,
  view,
  onChoose,
}: {
  snapshot: Snapshot;
  view: View;
  onChoose(view: View): void;
}): JSX.Element {
  const dead = totalOf(snapshot.status.stages, 'deadLettered');
  return (
    <nav>
      {VIEWS.filter((name) => name !== 'SQL' || snapshot.isLocal).map((name) => (
        <button key={name} type="button" aria-current={name === view} onClick={() => onChoose(name)}>
          {name} {name === 'Dead letters' && dead > 0 && <span class="count">{describeCount(dead)}</span>}
        </button>
      ))}
    </nav>
  );
}

function Views({ snapshot, view }: { snapshot: Snapshot; view: View }): JSX.Element {
  return (
    <>
      {snapshot.status.problems.map((text) => (
        <Problem key={text} text={text} />
      ))}
      {view === 'Overview' && <Overview snapshot={snapshot} />}
      {view === 'Output' && <Output snapshot={snapshot} />}
      {view === 'Dead letters' && <DeadLetters />}
      {view === 'State' && <KeyLookup />}
      {/* Hidden and not removed, so that a query outlives a look at another view. */}
      {snapshot.isLocal && (
        <div hidden={view !== 'SQL'}>
          <Sql />
        </div>
      )}
    </>
  );
}

render(<App />, document.body);
