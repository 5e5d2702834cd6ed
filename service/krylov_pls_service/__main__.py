from krylov_pls_service.cli import main

main()
