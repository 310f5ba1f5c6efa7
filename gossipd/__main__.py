from gossipd.cli.main import main

raise SystemExit(main())
