@echo off
rem Double-click to remove what install.cmd made. Python itself and your workbooks stay.
setlocal
set "OURS=%LOCALAPPDATA%\xl_actuarial"
if not exist "%OURS%\venv\Scripts\python.exe" (
    echo install.cmd has installed nothing here. / install.cmd n'a rien installe ici.
    goto end
)
"%OURS%\venv\Scripts\python.exe" -P -m xl_actuarial uninstall
if errorlevel 1 goto end
rmdir /S /Q "%OURS%\venv"
rmdir "%OURS%" 2>nul
:end
pause
