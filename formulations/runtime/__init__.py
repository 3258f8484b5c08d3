"""What every solver runs on: compiling, record arrays and deadlines."""
