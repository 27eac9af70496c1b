export { sqliteStore } from './sqlite-store'
