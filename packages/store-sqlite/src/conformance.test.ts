import { join } from 'node:path'
import { tempFolder } from '@pathwire/test-support'
import { testStore } from '@pathwire/testkit'
import { sqliteStore } from './index'

testStore('SQLite', () => sqliteStore(join(tempFolder(), 'data.db')))
