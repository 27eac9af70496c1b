import { measureCpu } from './cpu'
import { measureDirectory } from './directory'
import { type Row, withRig } from './rig'

export type { Row }

/** The costs from which docs/scaling.md works out a cluster's capacity, on two hubs and a Redis as processes. */
export async function measureCluster(): Promise<Row[]> {
  return [...(await withRig(measureDirectory)), ...(await withRig(measureCpu))]
}
