import { monthlyBill } from '../cost/bill.js';
import { Meter } from '../cost/meter.js';
import { SECONDS_PER_MONTH } from '../cost/prices.js';
import { StoredJob } from '../operations/stored-job.js';
import type { JobRuntime } from '../runtime/job-runtime.js';
import type { RuntimeEvent } from '../runtime/ports.js';
import { Dashboard, RecentOutput } from '../ui/dashboard.js';
import { type DashboardAddress, type DashboardServer, serveDashboard } from '../ui/server.js';
import { editorSql } from './editor-sql.js';
import type { FileFlags } from './file-bindings.js';

const SAMPLE_EVERY_MS = 500;

/** The dashboard of a job that runs in this process. */
export class RunDashboard {
  readonly meter = new Meter();
  private readonly output = new RecentOutput();

  observe(event: RuntimeEvent): void {
    if (event.type === 'delivered') this.output.add(event.sink, event.rows);
    if (event.type === 'committed') this.meter.counts.invocations++;
  }

  serve(runtime: JobRuntime, jobPath: string, flags: FileFlags, address: DashboardAddress): Promise<DashboardServer> {
    const local = {
      output: this.output,
      sql: editorSql(jobPath, runtime.plan, flags),
      // A month's bill, at a pace of these counts a month, is what these counts cost. Reads are left out,
      // because the dashboard's own are among them.
      cost: () => monthlyBill({ ...this.meter.counts, readUnits: 0 }, SECONDS_PER_MONTH).total,
    };
    return serveDashboard(
      new Dashboard(new StoredJob(runtime.plan.name, runtime.ports), local),
      address,
      SAMPLE_EVERY_MS,
    );
  }
}
