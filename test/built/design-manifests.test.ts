import { ScaledObject } from '@kubernetes-models/keda/keda.sh/v1alpha1/ScaledObject';
import { TriggerAuthentication } from '@kubernetes-models/keda/keda.sh/v1alpha1/TriggerAuthentication';
import { HorizontalPodAutoscaler } from 'kubernetes-models/autoscaling/v2/HorizontalPodAutoscaler';
import { expect, it } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { readConfigFile } from '../../shared/config/file.js';
import { commentedIn } from '../kubernetes/commented-yaml.js';
import { runCli, scratchFolder } from '../support/cli.js';
import { csvOf, generatedTrace, SHAPES } from '../support/loads.js';

const SCHEMAS = { ScaledObject, TriggerAuthentication, HorizontalPodAutoscaler };
const files = scratchFolder();
const LOAD = files.write('load.csv', csvOf(generatedTrace(SHAPES.idleNights, { days: 4 })));

const run = (flags: string, ...more: string[]) =>
  runCli(['design', LOAD, '--unit-capacity', '1', ...flags.split(' '), ...more], { env: { AWS_REGION: undefined } });

/** The documents by kind, each checked against its published schema. */
async function design(flags: string, ...more: string[]) {
  const { stdout, stderr } = await run(flags, ...more);
  expect(stderr).toBe('');
  const documents = parseAllDocuments(stdout, { version: '1.1' }).map((document) => document.toJS());
  for (const document of documents) new SCHEMAS[document.kind](document).validate();
  const comments = stdout.replaceAll(/\n# +/g, ' ');
  return { comments, ...Object.fromEntries(documents.map((document) => [document.kind, document])) };
}

it("has KEDA read the Lambda's floor and a queue with its operator's role, and never stop the workload", async () => {
  const written = await design(
    '--format keda --name Prod_1/shop/cart --live-floor cloudwatch --region eu-west-1 --min 0 --queue-length 20',
    ...['--queue', 'sqs:https://sqs.eu-north-1.amazonaws.com/111122223333/orders.fifo'],
    ...['--config', files.write('forescale.yaml', 'name: platform\n')],
  );
  const { metadata, spec } = written.ScaledObject;
  const authenticationRef = { name: written.TriggerAuthentication.metadata.name };
  expect(metadata).toEqual({ namespace: 'shop', name: 'cart' });
  expect(written.TriggerAuthentication.metadata.namespace).toBe('shop');
  expect(spec.minReplicaCount).toBe(1);
  // No cron trigger: the live floor takes the timetable's place.
  expect(spec.triggers).toMatchObject([
    { type: 'cpu' },
    { type: 'aws-sqs-queue', metadata: { awsRegion: 'eu-north-1', queueLength: '20' }, authenticationRef },
    {
      type: 'aws-cloudwatch',
      metricType: 'AverageValue',
      authenticationRef,
      metadata: {
        awsRegion: 'eu-west-1',
        namespace: 'Forescale',
        metricName: 'ReplicaFloor',
        dimensionName: 'Deployment;Target',
        dimensionValue: 'platform;Prod_1/shop/cart',
        targetMetricValue: '1',
        minMetricValue: '0',
        ignoreNullValues: 'true',
        metricStatPeriod: '60',
        metricCollectionTime: '900',
      },
    },
  ]);
  expect(written.comments).toContain('needs sqs:GetQueueAttributes and cloudwatch:GetMetricData');
});

it("has KEDA read serve's floor from Prometheus, with no password, and keeps a query as text", async () => {
  const query = 'sum(lag{group="a: #b"})\n---\nkind: Secret';
  const written = await design(
    '--format keda --name shop/cart --live-floor prometheus --cluster-prometheus http://ops:hunter2@prom.mon:9090/graph',
    ...['--queue', `prometheus:${query}`, '--queue-length', '500', '--memory-target', '80%'],
  );
  const serverAddress = 'http://prom.mon:9090';
  expect(written.ScaledObject.spec.triggers).toMatchObject([
    { type: 'cpu' },
    { type: 'memory', metadata: { value: '80' } },
    { type: 'prometheus', metadata: { serverAddress, query, threshold: '500' } },
    { metadata: { serverAddress, query: 'max(forescale_floor{target="shop/cart"})', threshold: '1' } },
  ]);
  expect(Object.keys(written)).toEqual(['comments', 'ScaledObject']);
  expect(written.comments).not.toContain('hunter2');
});

it('has KEDA sign its requests to Amazon Managed Prometheus', async () => {
  const { ScaledObject, comments } = await design(
    '--format keda --name shop/cart --live-floor prometheus --cluster-prometheus',
    'https://aps-workspaces.eu-west-1.amazonaws.com/workspaces/ws-1',
  );
  expect(ScaledObject.spec.triggers[1]).toMatchObject({
    metadata: { awsRegion: 'eu-west-1' },
    authenticationRef: { name: 'cart-aws' },
  });
  expect(comments).toContain('aps:QueryMetrics');
});

it('writes an HPA for a StatefulSet, with memory, a queue, rates, and the floor as an external metric', async () => {
  const written = await design(
    '--format hpa --name shop/db --statefulset --memory-target 0.75 --queue metric:queue_depth --queue-length 30',
    ...'--live-floor prometheus --scale-up-rate 50%/1m,2/30s --scale-down-rate 1/5m'.split(' '),
  );
  const selector = { matchLabels: { namespace: 'shop', workload: 'db' } };
  expect(written.HorizontalPodAutoscaler.spec).toMatchObject({
    scaleTargetRef: { kind: 'StatefulSet', name: 'db' },
    metrics: [
      { resource: { name: 'cpu' } },
      { resource: { name: 'memory', target: { averageUtilization: 75 } } },
      { external: { metric: { name: 'queue_depth' }, target: { averageValue: '30' } } },
      { external: { metric: { name: 'forescale_floor', selector }, target: { averageValue: '1' } } },
    ],
    behavior: {
      scaleUp: {
        policies: [
          { type: 'Percent', value: 50, periodSeconds: 60 },
          { type: 'Pods', value: 2, periodSeconds: 30 },
        ],
      },
      scaleDown: { policies: [{ type: 'Pods', value: 1, periodSeconds: 300 }] },
    },
  });
  expect(written.comments).toMatch(/podManagementPolicy.*externalRules/s);
});

it('takes a name for an HPA that is too long for KEDA', async () => {
  const name = 'a'.repeat(63);
  expect((await design(`--format hpa --name ${name}`)).HorizontalPodAutoscaler.metadata.name).toBe(name);
  expect((await run(`--format keda --name ${name}`)).stderr).toContain('up to 54');
});

it('writes the config entry that publishes the floor, with the bounds and target of the manifest', async () => {
  const { stdout } = await run('--format hpa --live-floor prometheus --name shop/cart.v2 --startup 90s');
  const { minReplicas, maxReplicas, metrics } = parseAllDocuments(stdout)[0].toJS().spec;
  expect(readConfigFile(files.write('entry.yaml', commentedIn(stdout, 'targets'))).targets).toMatchObject([
    {
      kubernetes: 'shop/cart.v2',
      mode: 'assist',
      minCapacity: minReplicas,
      maxCapacity: maxReplicas,
      targetUtilization: metrics[0].resource.target.averageUtilization / 100,
      startup: 90_000,
    },
  ]);
});

it.each([
  ['--statefulset', '--statefulset needs --format hpa or --format keda'],
  ['--format keda --live-floor prometheus --name cart', 'needs --name [CLUSTER/]NAMESPACE/NAME'],
  ['--format keda --live-floor prometheus --name shop/cart', 'needs --cluster-prometheus'],
  ['--format keda --live-floor cloudwatch --name shop/cart', 'needs --region'],
  ['--format hpa --live-floor cloudwatch --name shop/cart', 'a plain HPA cannot read CloudWatch'],
  ['--format keda --name shop/cart"}', 'is not [NAMESPACE/]DEPLOYMENT'],
  ['--format keda --queue sqs:orders', '--queue and --queue-length go together'],
  ['--format hpa --queue sqs:orders --queue-length 5', 'hpa takes metric:NAME'],
  ['--format hpa --scale-up-rate 50%', 'pods or a percentage, and a period'],
  ['--format hpa --scale-down-rate 1/31m', 'to 30 min'],
  ['--format hpa --signal memory --memory-target 0.8', 'leave it out with --signal memory'],
])('refuses %s', async (flags, message) => {
  expect(await run(flags)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining(message) });
});
