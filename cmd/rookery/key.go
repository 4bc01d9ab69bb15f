package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/rookery-farm/rookery/internal/artifacts/binhost"
	"github.com/rookery-farm/rookery/internal/artifacts/signing"
	"github.com/rookery-farm/rookery/internal/textfile"
)

func newKey(shared *sharedFlags) *cobra.Command {
	cmd := &cobra.Command{
		Use: "key", Short: "Make, import, export and change the key that signs packages",
		Args: cobra.ArbitraryArgs, RunE: unknownCommand,
	}
	cmd.AddCommand(newKeyGenerate(shared), newKeyImport(shared), newKeyExport(shared), newKeyFingerprint(shared), newKeyResign(shared))
	return cmd
}

func newKeyGenerate(shared *sharedFlags) *cobra.Command {
	var name string
	cmd := keySaver(shared, &cobra.Command{Use: "generate", Short: "Make a new key", Args: cobra.NoArgs},
		func([]string) ([]byte, error) { return signing.Generate(name) })
	cmd.Flags().StringVar(&name, "user-id", "rookery binhost", "the `name` by which gpg shows the key")
	return cmd
}

func newKeyImport(shared *sharedFlags) *cobra.Command {
	return keySaver(shared, &cobra.Command{
		Use: "import FILE|-", Short: "Take a key that `gpg --export-secret-keys` wrote", Args: cobra.ExactArgs(1),
	}, func(args []string) ([]byte, error) {
		if args[0] == "-" {
			return io.ReadAll(io.LimitReader(os.Stdin, textfile.MaxSize))
		}
		return textfile.ReadRaw(args[0])
	})
}

// keySaver completes a command that puts a key in the key's file.
func keySaver(shared *sharedFlags, cmd *cobra.Command, obtain func(args []string) ([]byte, error)) *cobra.Command {
	replace := cmd.Flags().Bool("replace", false, "if there is a key, move it aside")
	cmd.Args = takes(cmd.Args)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		file, err := shared.keyFile()
		if err != nil {
			return err
		}
		data, err := obtain(args)
		if err != nil {
			return err
		}
		key, err := signing.Parse(data, file.Passphrase)
		if err != nil {
			return err
		}
		if err := saveKey(file, data, *replace); err != nil {
			return err
		}
		return printKey(shared, file, key)
	}
	return cmd
}

func saveKey(file signing.File, data []byte, replace bool) error {
	if !replace {
		err := file.Create(data)
		if errors.Is(err, fs.ErrExist) {
			err = fmt.Errorf("there is a key in %s already; --replace moves it aside", file.Path)
		}
		return err
	}
	backup, err := file.Replace(data)
	if err == nil && backup != "" {
		fmt.Fprintf(os.Stderr, "The old key is now %s. Once clients trust the new one, run `rookery key resign` for each target.\n", backup)
	}
	return err
}

func printKey(shared *sharedFlags, file signing.File, key *signing.Key) error {
	if shared.json {
		return printJSON(map[string]string{"fingerprint": key.Fingerprint(), "file": file.Path})
	}
	_, err := fmt.Println(key.Fingerprint())
	return err
}

func requireKey(file signing.File) (*signing.Key, error) {
	key, err := file.LoadIfAny()
	if err == nil && key == nil {
		err = fmt.Errorf("there is no key in %s; `rookery key generate` makes one", file.Path)
	}
	return key, err
}

// keyReader completes a command that shows the key.
func keyReader(shared *sharedFlags, cmd *cobra.Command, show func(signing.File, *signing.Key) error) *cobra.Command {
	cmd.Args = takes(cobra.NoArgs)
	cmd.RunE = func(*cobra.Command, []string) error {
		file, err := shared.keyFile()
		if err != nil {
			return err
		}
		key, err := requireKey(file)
		if err != nil {
			return err
		}
		return show(file, key)
	}
	return cmd
}

func newKeyExport(shared *sharedFlags) *cobra.Command {
	return keyReader(shared, &cobra.Command{Use: "export", Short: "Print the public key, for clients"}, func(_ signing.File, key *signing.Key) error {
		public, err := key.Public()
		if err != nil {
			return err
		}
		if shared.json {
			return printJSON(map[string]string{"fingerprint": key.Fingerprint(), "public_key": string(public)})
		}
		_, err = os.Stdout.Write(public)
		return err
	})
}

func newKeyFingerprint(shared *sharedFlags) *cobra.Command {
	return keyReader(shared, &cobra.Command{Use: "fingerprint", Short: "Print the key's fingerprint"}, func(file signing.File, key *signing.Key) error {
		return printKey(shared, file, key)
	})
}

func newKeyResign(shared *sharedFlags) *cobra.Command {
	return binhostCommand(shared, &cobra.Command{
		Use: "resign", Short: "Sign all of a target's packages with this key, without compiling", Args: cobra.NoArgs,
	}, func(ctx context.Context, host binhost.Binhost, _ []string) error {
		file, err := shared.keyFile()
		if err != nil {
			return err
		}
		host.Key = func() (*signing.Key, error) { return requireKey(file) }
		return changeBinhost(shared, host, func(host binhost.Binhost) (binhost.Result, error) { return host.Resign(ctx) })
	})
}
