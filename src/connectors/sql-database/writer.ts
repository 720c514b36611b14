import { createHash } from 'node:crypto';
import { ConfigurationError } from '../../errors.js';
import type { ConnectorContext } from '../../plan/connector.js';
import type { Delivery, SinkWriter } from '../../plan/sink.js';
import { KeptConnection } from '../shared/kept-connection.js';
import { indexed, RefusedRowError, writeAroundRefusals } from '../shared/refusals.js';
import { resolveServer, type ServerOptions } from '../shared/server.js';
import { type Session, UnknownColumnError } from './session.js';
import { type DatabaseRow, statementsFor, type Target } from './statements.js';

export interface WriterSettings extends Target {
  readonly server: ServerOptions;
  readonly progressTable: string;
  /** Whether the job names the columns, rather than each record, so that an unknown one is the job's fault. */
  readonly fixedColumns: boolean;
}

/**
 * Writes each delivery in one transaction, which first raises the task's row in the progress table. That row's lock
 * makes a second writer wait, and its epoch then tells it that there is nothing left to do.
 */
export class DatabaseWriter implements SinkWriter<DatabaseRow> {
  private readonly connection = new KeptConnection(() => this.connect());

  constructor(
    private readonly settings: WriterSettings,
    private readonly context: ConnectorContext,
  ) {}

  write(delivery: Delivery<DatabaseRow>): Promise<void> {
    return this.connection.use(async (session) => {
      try {
        await this.once(session, delivery, () => this.apply(session, delivery.rows));
      } catch (thrown) {
        if (!(thrown instanceof RefusedRowError)) throw thrown;
        await session.run('ROLLBACK');
        await this.once(session, delivery, () => this.applyAroundRefusals(session, delivery));
      }
    });
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  private async connect(): Promise<Session> {
    const { dialect, server, progressTable, table } = this.settings;
    const session = await dialect.connect(await resolveServer(dialect, server, this.context.awsEndpoint));
    try {
      await session.prepareToWrite(progressTable, table || undefined);
      return session;
    } catch (thrown) {
      session.close();
      throw thrown;
    }
  }

  private async once(session: Session, delivery: Delivery<unknown>, work: () => Promise<void>): Promise<void> {
    const { job, name } = this.context;
    const isNew = await session.claim({
      table: this.settings.progressTable,
      writer: createHash('sha256').update(`${delivery.instance}\n${name}\n${delivery.task}`).digest('hex'),
      label: `${job}/${name}`,
      epoch: delivery.epoch,
    });
    if (isNew) await work();
    await session.run(isNew ? 'COMMIT' : 'ROLLBACK');
  }

  private async apply(session: Session, rows: readonly DatabaseRow[]): Promise<void> {
    try {
      for (const statement of statementsFor(this.settings, rows)) await session.run(statement);
    } catch (thrown) {
      if (!(thrown instanceof UnknownColumnError && this.settings.fixedColumns)) throw thrown;
      throw new ConfigurationError(`${thrown.message}. Add the column to the table, or correct its name in the job.`);
    }
  }

  private async applyAroundRefusals(session: Session, delivery: Delivery<DatabaseRow>): Promise<void> {
    const { checkConstraintsAtOnce } = this.settings.dialect;
    if (checkConstraintsAtOnce) await session.run(checkConstraintsAtOnce);
    const rejections = await writeAroundRefusals(indexed(delivery.rows), async (part) => {
      await session.run('SAVEPOINT part');
      try {
        const rows = part.map(({ row }) => row);
        await this.apply(session, rows);
      } catch (thrown) {
        if (thrown instanceof RefusedRowError) await session.run('ROLLBACK TO SAVEPOINT part');
        throw thrown;
      }
      await session.run('RELEASE SAVEPOINT part');
    });
    if (rejections.length > 0) await delivery.reject(rejections);
  }
}
