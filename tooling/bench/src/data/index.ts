export { type DataOptions, type DataRow, measureData } from './measure-data'
