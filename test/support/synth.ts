import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { App, Stack } from 'aws-cdk-lib/core';
import { afterAll } from 'vitest';

// biome-ignore lint/suspicious/noExplicitAny: any part of a CloudFormation template
export type Json = any;

export const FLIGHT_DELAYS = fileURLToPath(new URL('../../examples/flight-delays.ts', import.meta.url));

/** A job file in test/cdk/fixtures. */
export const fixture = (name: string) => fileURLToPath(new URL(`../cdk/fixtures/${name}`, import.meta.url));

// The CDK's own template check takes seconds a stack. The service tests run cfn-lint instead.
process.env.CDK_VALIDATION = 'false';

const outdirs: string[] = [];

afterAll(() => {
  for (const outdir of outdirs.splice(0)) rmSync(outdir, { recursive: true, force: true });
});

/** An empty stack, in an app whose output is removed after the file's tests. */
export function newStack(): Stack {
  const outdir = mkdtempSync(join(tmpdir(), 'headwater-cdk-'));
  outdirs.push(outdir);
  const app = new App({ outdir, analyticsReporting: false, stackTraces: false });
  return new Stack(app, 'Test', { env: { account: '123456789012', region: 'us-east-1' } });
}

/** A synthesized stack. */
export class Synthesized {
  readonly template: Json;
  readonly templateFile: string;
  private readonly outdir: string;

  constructor(stack: Stack) {
    const assembly = (stack.node.root as App).synth();
    const artifact = assembly.getStackArtifact(stack.artifactId);
    this.template = artifact.template;
    this.templateFile = artifact.templateFullPath;
    this.outdir = assembly.directory;
  }

  /** The resources of a type, by logical id. */
  resources(type: string): [id: string, resource: Json][] {
    return Object.entries<Json>(this.template.Resources).filter(([, { Type }]) => Type === type);
  }

  /** The properties of each resource of a type, as `plain` gives them. */
  all(type: string): Json[] {
    return this.resources(type).map(([, { Properties }]) => plain(Properties));
  }

  /** The function of a stage, or the `coordinator` or the `guard`, with its role's statements and its bundle. */
  function(stage: string): { id: string; properties: Json; statements: Json[]; bundle: string } {
    const isWanted = ({ Handler, Environment }: Json) =>
      Handler === `index.${stage}` || Environment?.Variables.HEADWATER_STAGE === stage;
    const [id, resource] = this.resources('AWS::Lambda::Function').find(([, f]) => isWanted(f.Properties)) ?? [];
    if (!id) throw new Error(`The template has no function for ${stage}.`);
    const properties = plain(resource.Properties);
    const statements = this.all('AWS::IAM::Policy')
      .filter(({ Roles }) => `${Roles[0]}.Arn` === properties.Role)
      .flatMap(({ PolicyDocument }) => PolicyDocument.Statement)
      .map(({ Action, Resource }) => ({ actions: [Action].flat(), resources: [Resource].flat() }));
    const bundle = join(this.outdir, `asset.${properties.Code.S3Key.replace('.zip', '')}`, 'index.mjs');
    return { id, properties, statements, bundle };
  }
}

/** A template's value with its intrinsics worked out. A `Ref` becomes the logical id, and a `GetAtt` `id.attribute`. */
export function plain(value: Json): Json {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(plain);
  const entries = Object.entries(value).map(([name, child]) => [name, plain(child)]);
  const [name, operand] = entries[0] ?? [];
  switch (name) {
    case 'Ref':
      return { 'AWS::Partition': 'aws', 'AWS::StackId': 'stack/Test/stack-uuid' }[operand as string] ?? operand;
    case 'Fn::GetAtt':
      return operand.join('.');
    case 'Fn::Join':
      return operand[1].join(operand[0]);
    case 'Fn::Split':
      return operand[1].split(operand[0]);
    case 'Fn::Select':
      return operand[1][operand[0]];
    default:
      return Object.fromEntries(entries);
  }
}
