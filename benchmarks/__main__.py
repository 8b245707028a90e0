from benchmarks import railways

railways.run()
